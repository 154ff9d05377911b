"""Files are valid in their own numbers, and are replaced whole or not at all."""

import os
from pathlib import Path

import meshbool
import numpy as np
import pytest
from shapes import ball, box


@pytest.mark.parametrize("format", ["stl", "obj", "ply", "off", "3mf", "glb"])
def test_a_float64_result_is_valid_in_every_format(format):
    first = meshbool.convert(ball(10, 1), translate=(100, 0, 0))
    second = meshbool.convert(ball(10, 1), rotate=(1e-6, 2e-6, 3e-6), translate=(100, 0, 0))
    result = meshbool.union(first, second, tolerance=0)
    assert not meshbool.check((result.vertices.astype(np.float32), result.faces)).valid
    assert result.write(f"out.{format}") == []
    facts = meshbool.check(f"out.{format}")
    assert facts.valid and facts.volume == pytest.approx(result.volume, rel=1e-5)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_touching_solids_are_parted_in_stl_unless_that_is_turned_off(dtype):
    pair = box(0, 1, dtype), box([1, 1, 0], [2, 2, 1], dtype)
    for options, pinched in [({}, 0), ({"manifold": False}, 1), ({"no_manifold": True}, 1)]:
        meshbool.union(*pair, **options).write("out.stl")
        assert meshbool.check("out.stl").defects["pinched_edges"] == pinched


def test_a_failed_write_leaves_the_folder_as_it_was():
    before = sorted(os.listdir()), Path("cube.stl").read_bytes()
    on_a_map = meshbool.union(box(5412345.1, 5412347.3))
    with pytest.raises(meshbool.RoundingError, match=r"(?s)cube\.stl.*too coarse.*OBJ"):
        on_a_map.write("cube.stl")
    for path in ["no/folder.obj", "out.step", "designs"]:
        with pytest.raises(meshbool.WriteError, match=path):
            on_a_map.write(path)
    assert (sorted(os.listdir()), Path("cube.stl").read_bytes()) == before


def test_a_link_is_followed_and_permissions_stay():
    os.symlink("cube.stl", "link.stl")
    os.chmod("cube.stl", 0o640)
    meshbool.union(box(0, 1)).write("link.stl", ascii=True)
    assert Path("cube.stl").read_text().startswith("solid") and os.stat("cube.stl").st_mode & 0o777 == 0o640


def test_materials_go_beside_an_obj():
    meshbool.eval(expression='color("red") cube(1);').write("red.obj")
    assert "Kd 1 0 0" in Path("red.mtl").read_text()


def test_units_are_converted_or_warned_of():
    meshbool.union(box(0, [10, 20, 30])).write("part.glb", match_units=True)
    part = meshbool.read("part.glb")
    assert np.allclose(part.bounds, [[0, 0, -0.02], [0.01, 0.03, 0]])
    assert meshbool.difference("cube.stl", part, match_units=True).volume == pytest.approx(7000)
    assert meshbool.convert(part, match_units=True).volume == pytest.approx(6000)
    with pytest.warns(meshbool.MeshWarning, match="match_units"):
        part.write("part.stl")


def test_each_keeps_the_objects_of_a_scene():
    Path("pair.obj").write_text(
        "".join(
            f"o {name}\n"
            + "".join(f"v {x} {y} {z}\n" for x, y, z in vertices)
            + "".join(f"f {a - 8} {b - 8} {c - 8}\n" for a, b, c in faces)
            for name, (vertices, faces) in {"left": box(0, 2), "right": box(1, 3)}.items()
        )
    )
    meshbool.read("pair.obj").write("pair.glb")
    assert meshbool.clash("pair.glb") == [meshbool.Clash("left", "right", "overlap", 1, 0)]
    meshbool.difference("pair.glb", box(0, 1), each=True).write("out.glb")
    assert {name: mesh.volume for name, mesh in meshbool.read("out.glb").objects().items()} == {
        "left": 7,
        "right": 8,
    }
