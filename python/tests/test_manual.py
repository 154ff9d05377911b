"""The README, the guide, and the page on Python, run as they are printed."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import meshbool
import pytest

ROOT = Path(__file__).parents[2]
GUIDE = ROOT / "docs/guide"


def blocks(page):
    return re.findall(
        r"^```(\w*)(?: file=(\S+))?\n(.*?)^```$", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def follow(page, capsys):
    """Saves the blocks that name a file, and runs the others. A `text` block is what the block before it prints."""
    printed, variables = None, {}
    for language, file, text in blocks(page):
        if file or language == "make":
            Path(file or "Makefile").write_text(text)
        elif language == "sh":
            environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
            shell = ["bash", "-e", "-o", "pipefail", "-c", text]
            printed = subprocess.check_output(shell, env=environment, text=True)
        elif language == "python":
            exec(text, variables)
            printed = capsys.readouterr().out
        else:
            assert (language, text) == ("text", printed)


def follow_and_draw(page, capsys):
    follow(page, capsys)
    pictures = [page.parent / path for path in re.findall(r"\((\S+\.png)\)", page.read_text("utf-8"))]
    assert pictures and all(Path(picture.name).is_file() for picture in pictures)
    for picture in pictures if os.environ.get("WRITE_PICTURES") else []:
        shutil.copy(picture.name, picture)


@pytest.mark.parametrize("name", [page.stem for page in sorted(GUIDE.glob("*.md")) if page.stem != "README"])
def test_a_page_of_the_guide_runs_and_draws_its_pictures(name, capsys):
    if name in ("resin", "openscad", "python") and not shutil.which("openscad"):
        pytest.skip("it needs a font or OpenSCAD: run `.ci/require openscad`")
    subprocess.run(["sh", GUIDE / "samples.sh"], check=True)
    if name == "python":
        [design] = [text for _, file, text in blocks(GUIDE / "openscad.md") if file == "bracket.scad"]
        Path("bracket.scad").write_text(design)
    follow_and_draw(GUIDE / f"{name}.md", capsys)


def test_the_readme_runs_and_draws_its_picture(capsys):
    follow_and_draw(ROOT / "README.md", capsys)
    assert meshbool.check("knob.stl") and meshbool.distance("knob.stl", "pin.ply", at_least=0.198)


def test_the_page_on_python_runs(capsys):
    follow(ROOT / "docs/python.md", capsys)
    assert Path("part.stl").is_file()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_of_the_manual_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for path, anchor in re.findall(r"\]\((?!https:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), f"{page}: {path}#{anchor}"
