"""Each function gives what the command of its name gives."""

import json
import subprocess
from pathlib import Path

import meshbool as mb
import numpy as np
import pytest
from shapes import box


def run(command):
    return subprocess.run(f"meshbool -q {command}", shell=True, capture_output=True).stdout


SOLIDS = {
    "union cube.stl sphere.obj --simplify": lambda: mb.union("cube.stl", "sphere.obj", simplify=True),
    "intersection cube.stl sphere.obj --grid 0.5": lambda: mb.intersection(
        "cube.stl", "sphere.obj", grid=0.5, quiet=True
    ),
    "difference cube.stl sphere.obj --grid exact": lambda: mb.difference(
        "cube.stl", "sphere.obj", grid="exact"
    ),
    "xor cube.stl pin.ply --manifold": lambda: mb.xor("cube.stl", "pin.ply", manifold=True, arithmetic="gmp"),
    "repair open-box.obj": lambda: mb.repair("open-box.obj", quiet=True),
    "trim open-box.obj sphere.obj --keep inside --cap": lambda: mb.trim(
        "open-box.obj", "sphere.obj", keep="inside", cap=True
    ),
    "cut sphere.obj --plane 0,0,-1,5": lambda: mb.cut("sphere.obj", plane=(0, 0, 1, -5), above=True),
    "thicken open-box.obj --thickness 1": lambda: mb.thicken("open-box.obj", thickness=1),
    "offset pin.ply --distance 1 --error 0.1": lambda: mb.offset("pin.ply", distance=1, error=0.1),
    "hollow pin.ply --wall 1 --drain 0,0,20,1": lambda: mb.hollow("pin.ply", wall=1, drain=(0, 0, 20, 1)),
    "minkowski pin.ply cube.stl": lambda: mb.minkowski("pin.ply", "cube.stl"),
    "hull pin.ply cube.stl": lambda: mb.hull("pin.ply", "cube.stl"),
    "eval -e 'sphere(3);'": lambda: mb.eval(expression="sphere(3);"),
    "convert pin.ply --rotate 0,90,0 --fit 80 --drop": lambda: mb.convert(
        "pin.ply", rotate=(0, 90, 0), fit=80, drop=True
    ),
    "convert pin.ply --drop --scale 2 --mirror 0,0,1": lambda: mb.convert(
        "pin.ply", drop=True, scale=2, mirror=(0, 0, 1)
    ),
}


@pytest.mark.parametrize("command", SOLIDS)
def test_the_same_bytes(command):
    SOLIDS[command]().write("out.ply")
    assert Path("out.ply").read_bytes() == run(f"{command} --format ply")


def test_the_version_is_that_of_the_program():
    assert run("--version").decode().split() == ["meshbool", mb.__version__]


def test_every_command_has_a_function():
    Path("man").mkdir()
    run("man man")
    commands = {page.stem.removeprefix("meshbool-") for page in Path("man").glob("meshbool-*")}
    assert commands - set(mb.__all__) == {"man", "completions"}


def test_the_answers_have_the_keys_of_the_json():
    for command, answer, others in [
        ("info open-box.obj", mb.info("open-box.obj"), {"file"}),
        ("distance pin.ply sphere.obj", mb.distance("pin.ply", "sphere.obj"), set()),
        ("compare pin.ply cube.stl", mb.compare("pin.ply", "cube.stl"), {"on", "volumes"}),
        ("clash pin.ply cube.stl", mb.clash("pin.ply", "cube.stl")[0], set()),
        (
            "section sphere.obj --plane 0,0,1,-5",
            mb.section("sphere.obj", plane=(0, 0, 1, -5)),
            {"file", "moved", "bounds"},
        ),
    ]:
        facts = {
            key: value for key, value in json.loads(run(f"{command} --json")).items() if key not in others
        }
        assert {key: getattr(answer, key) for key in facts} == facts


def test_an_answer_is_true_where_the_command_exits_with_0():
    assert mb.check("cube.stl") and not mb.check("open-box.obj")
    assert mb.distance(box(0, 1), box(2, 3), at_least=1.7) and not mb.distance(
        box(0, 1), box(2, 3), at_least=1.8
    )
    assert mb.compare(box(0, 1), box(0, 1.1), within=0.2) and not mb.compare(box(0, 1), box(0, 1.1))
    assert mb.compare(box(0, 1), box(0, 1.1), deviation=True).deviation.colors is not None


def test_points_segments_curves_and_patches():
    assert mb.contains("cube.stl", [[0, 0, 0], [10, 0, 0], [11, 0, 0]]).tolist() == [
        "inside",
        "boundary",
        "outside",
    ]
    assert mb.clip("cube.stl", segments=[[[0, 0, -20], [0, 0, 20]]]) == [[[0.25, 0.75]]]
    assert np.allclose(mb.clip("cube.stl", curves=[[[0, 0, 0, 1], [0, 0, 20, 1]]]), [[[0, 0.5]]])
    patch = [[[x, y, 0, 1] for x in (0, 1)] for y in (0, 1)]
    assert mb.clip("cube.stl", patches=[patch]) == [("inside", None)]


def test_pieces():
    three = mb.union(box(0, 1), box(2, 5), box(6, 8))
    assert [part.volume for part in mb.parts(three)] == [27, 8, 1]
    assert [len(mb.parts(three, largest=1)), len(mb.parts(three, min_volume=2))] == [1, 2]
    convex = mb.decompose(mb.difference("cube.stl", "pin.ply"))
    assert all(mb.check(part).convex for part in convex) and sum(
        part.volume for part in convex
    ) == pytest.approx(7680)
    sheet = [[-20, -20, 5], [60, -20, 5], [-20, 60, 5]], [[0, 1, 2]]
    assert [mb.cut("cube.stl", surface=sheet, above=above).volume for above in (False, True)] == [6000, 2000]
    assert mb.hull(points=box(0, 2)[0]).volume == 8


def test_drawings_and_pictures():
    mb.section("sphere.obj", plane=(0, 0, 1, -5)).write("cut.dxf")
    assert Path("cut.dxf").read_bytes() == run("section sphere.obj --plane 0,0,1,-5 -o - --format dxf")
    assert [layer.area for layer in mb.section("cube.stl", layers=5)] == [400] * 4
    assert mb.eval(expression="square(3);", drawing=True).outlines[0].shape == (4, 2)
    picture = mb.preview("pin.ply", output="pin.png", view="front", up="y", size=(90, 60))
    assert picture == Path("pin.png").read_bytes() == run("preview pin.ply --view front --up y --size 90x60")


def test_a_wrong_recipe_gives_its_place_and_a_way_out():
    Path("bad.csg").write_text("cube(1);\nsphere(;")
    with pytest.raises(mb.RecipeError, match=r"bad\.csg: line 2"):
        mb.eval("bad.csg")
    with pytest.raises(mb.RecipeError, match="drawing=True"):
        mb.eval(expression="square(3);")
    with pytest.raises(mb.InputError, match="repair=True"):
        mb.eval(expression='import("open-box.obj");')
