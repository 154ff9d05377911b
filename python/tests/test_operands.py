"""What may be passed, and the arrays that come back."""

import copy
import pickle
from pathlib import Path

import meshbool
import numpy as np
import pytest
import trimesh
from shapes import ball, box


def test_every_kind_of_operand_in_one_call():
    earlier = meshbool.union(box(-10, -8))
    a_trimesh = trimesh.Trimesh(*box(7, 10))
    lists = [array.tolist() for array in box([8, -10, -10], [10, -9, -9])]
    result = meshbool.difference("cube.stl", Path("pin.ply"), box(4, 5), a_trimesh, earlier, lists)
    assert result.volume == pytest.approx(8000 - 320 - 1 - 27 - 8 - 2)
    assert meshbool.check(result).valid and result.warnings == []
    assert trimesh.Trimesh(result.vertices, result.faces).is_volume


@pytest.mark.parametrize(
    ("operands", "options", "dtype"),
    [
        ([box(0, 2, np.float32), "cube.stl"], {}, np.float32),
        ([box(0, 2, np.float32), box(1, 3)], {}, np.float64),
        ([box(0, 2, np.int32)], {}, np.float64),
        (["cube.stl", "sphere.obj"], {}, np.float64),
        (["cube.stl", "sphere.obj"], {"dtype": np.float32}, np.float32),
        (["cube.stl"], {"dtype": "float64"}, np.float64),
    ],
)
def test_the_result_is_float32_if_every_input_was(operands, options, dtype):
    result = meshbool.union(*operands, **options)
    assert result.vertices.dtype == dtype and meshbool.union(result).vertices.dtype == dtype
    assert meshbool.check((result.vertices, result.faces)).valid


def test_arrays_of_any_layout_are_read_alike():
    vertices, faces = box(0, [1, 2, 3])
    for pair in [
        (np.asfortranarray(vertices), np.asfortranarray(faces)),
        (vertices.astype(">f8"), faces.astype(">u2")),
        (np.repeat(vertices, 2, axis=1)[:, ::2], faces[::-1]),
        (np.frombuffer(b"\0" + vertices.tobytes(), offset=1).reshape(-1, 3), faces),
    ]:
        assert meshbool.union(pair).volume == 6


def test_a_mesh_is_apart_from_its_arrays_and_never_changes():
    vertices, faces = box(0, 1)
    mesh = meshbool.Mesh(vertices, faces)
    vertices *= 2
    assert mesh.volume == 1 and copy.deepcopy(mesh) is mesh
    with pytest.raises(ValueError, match="read-only"):
        mesh.vertices[0] = 5


def test_an_empty_result_warns_and_is_an_operand():
    with pytest.warns(meshbool.MeshWarning, match="empty"):
        empty = meshbool.intersection(box(0, 1), box(2, 3))
    assert empty.is_empty and empty.vertices.shape == empty.faces.shape == (0, 3) and empty.bounds is None
    assert meshbool.union(empty, ([], []), box(0, 1)).volume == 1
    with pytest.raises(meshbool.EmptyError):
        meshbool.intersection(box(0, 1), box(2, 3), fail_empty=True)


def test_attributes_are_carried_and_sources_are_told():
    vertices, faces = box(0, 4)
    red = np.tile(np.uint8([255, 0, 0]), (8, 1))
    body = meshbool.Mesh(vertices, faces, uvs=vertices[:, :2] / 4, colors=red)
    result = meshbool.difference(body, ball(2), sources=True)
    own = result.sources[:, 0] == 0
    assert own.any() and not own.all()
    corners = result.vertices[result.faces][own]
    assert np.allclose(result.uvs[own], corners[..., :2] / 4) and (result.colors[own] == [1, 0, 0, 1]).all()
    normals = trimesh.Trimesh(vertices, faces).face_normals[result.sources[own, 1]]
    assert np.allclose(trimesh.triangles.normals(corners)[0], normals)
    assert meshbool.union(result).sources is None and meshbool.union(result, no_attributes=True).uvs is None


def test_a_trimesh_keeps_its_colours_and_uvs():
    vertices, faces = box(0, 4)
    for colors in [{"vertex_colors": [255, 0, 0]}, {"face_colors": [255, 0, 0]}]:
        assert (meshbool.union(trimesh.Trimesh(vertices, faces, **colors)).colors == [1, 0, 0, 1]).all()
    textured = trimesh.Trimesh(vertices, faces, visual=trimesh.visual.TextureVisuals(uv=vertices[:, :2]))
    with pytest.warns(meshbool.MeshWarning, match="material is left out"):
        result = meshbool.union(textured)
    assert (result.uvs == result.vertices[result.faces][..., :2]).all()
    assert meshbool.check(textured) and meshbool.union(textured, no_attributes=True).uvs is None


VERTICES, FACES = box(0, 1)


@pytest.mark.parametrize(
    ("operand", "words"),
    [
        (trimesh.Scene(), "scene.dump"),
        (42, "operand 1 is a int"),
        (["cube.stl", "pin.ply"], r"put \* before it"),
        ((VERTICES[:, :2], FACES), r"operand 1: vertices must have the shape \(n, 3\), not \(8, 2\)"),
        ((FACES, VERTICES), "the order is"),
        ((VERTICES, FACES - 1), "names vertex -1"),
        ((VERTICES, FACES + 2**32), "but there are 8"),
        ((VERTICES * np.nan, FACES), "not finite"),
        ((VERTICES * 1j, FACES), "real numbers"),
        ((VERTICES, [[0, 1, 2], [0, 1]]), "faces must be an array"),
    ],
)
def test_a_wrong_operand_is_named(operand, words):
    with pytest.raises(meshbool.ArgumentError, match=words):
        meshbool.union("cube.stl", operand)


@pytest.mark.parametrize(
    "options",
    [
        {"repiar": True},
        {"grid": "fine"},
        {"repair": "no"},
        {"grid": 0},
        {"tolerance": -1},
        {"tolerance": "0.1"},
        {"thickness": 1},
        {"strict": True, "repair": True},
        {"dtype": "int32"},
        {"threads": -1},
        {"progress": True},
    ],
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(meshbool.ArgumentError, match=next(iter(options))):
        meshbool.union("cube.stl", **options)


def test_an_open_operand_is_refused_with_a_way_out_that_works():
    with pytest.raises(meshbool.InputError, match=r"(?s)open-box\.obj is not closed.*repair=True") as caught:
        meshbool.union("cube.stl", "open-box.obj")
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.operand == 1 and error.near[2] == 15
    with pytest.warns(meshbool.MeshWarning, match="open-box.obj: ") as warned:
        result = meshbool.union("cube.stl", "open-box.obj", repair=True)
    assert result.volume == 8000 + 3375 - 1000 and warned[0].filename == __file__
    assert meshbool.union("cube.stl", "open-box.obj", repair=True, quiet=True).warnings == result.warnings


def test_a_missing_or_damaged_file_is_named():
    Path("cut.stl").write_bytes(Path("cube.stl").read_bytes()[:300])
    for name, cause in [("nothing.stl", "no such file"), ("cut.stl", "cut off")]:
        with pytest.raises(meshbool.ReadError, match=f"{name}: .*{cause}"):
            meshbool.check(name)
