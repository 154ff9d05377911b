"""Outlines and pictures."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Path, choice, count, exactly_one, file_path, number, shaped, vector
from ._call import Call, GeneralOptions, GridOptions
from ._files import extension, write_files
from ._mesh import UNITS
from ._operands import Operand, load, natives

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The direction to each named side, when z is up.
SIDES = {
    "iso": [1, -1, 1],
    "front": [0, -1, 0],
    "back": [0, 1, 0],
    "left": [-1, 0, 0],
    "right": [1, 0, 0],
    "top": [0, 0, 1],
    "bottom": [0, 0, -1],
}


class PreviewOptions(GeneralOptions, total=False):
    match_units: bool
    no_attributes: bool


class Drawing:
    """Closed outlines in a plane, from `section` or from a recipe that is 2D."""

    def __init__(
        self,
        region: _native.Region,
        warnings: list[str],
        plane: list[float] | None,
        page: list[list[float]] | None,
    ) -> None:
        self._region = region
        self._page = page
        self.warnings = warnings
        self.plane = plane
        """For a section, the A, B, C and D of its plane."""
        self.area = region.area()
        self.perimeter = region.perimeter()

    @cached_property
    def outlines(self) -> list[NDArray[np.float64]]:
        """The corners of each outline, of shape (n, 2). Those of holes run clockwise."""
        return [np.array(outline) for outline in self._region.outlines()]

    @property
    def loops(self) -> int:
        """The number of outlines."""
        return len(self.outlines)

    def write(self, path: Path, *, format: Literal["svg", "dxf"] | None = None) -> None:
        """Writes an SVG or a DXF file, to scale in millimetres."""
        path = file_path("path", path)
        is_dxf = choice("the format", format or extension(path), "svg", "dxf") == "dxf"
        write_files([(path, _native.encode_drawing(self._region, is_dxf, self._page))])

    def __repr__(self) -> str:
        return f"<meshbool.Drawing of {self.loops} outlines>"


@overload
def section(solid: Operand, *, plane: ArrayLike, **options: Unpack[GridOptions]) -> Drawing: ...
@overload
def section(solid: Operand, *, layers: float, **options: Unpack[GridOptions]) -> list[Drawing]: ...
def section(
    solid: Operand,
    *,
    plane: ArrayLike | None = None,
    layers: float | None = None,
    **options: Unpack[GridOptions],
) -> Drawing | list[Drawing]:
    """The outlines in the plane Ax + By + Cz + D = 0, or those through the middle of each layer of a height."""
    exactly_one(plane=plane, layers=layers)
    call = Call(options, GridOptions)
    planes = number("layers", layers) if plane is None else vector("plane", plane, 4)
    [mesh] = load([solid], call)
    if call.has("match_units"):
        mesh = mesh._in_units_of(None, call)
    elif mesh._format == "glb":
        call.warn(f"{call.names[0]}: {UNITS.format('a drawing')}")
    with call.job() as job:
        found, page, warnings = _native.section(job, mesh._native, planes)
    call.warn_of(warnings)
    drawings = [Drawing(region, call.warnings, own, page) for region, own in found]
    call.note_if_empty(all(drawing.area == 0 for drawing in drawings))
    return drawings if plane is None else drawings[0]


def preview(
    *meshes: Operand,
    output: Path | None = None,
    format: Literal["png", "svg"] | None = None,
    view: str | ArrayLike | None = None,
    up: Literal["y", "z"] = "z",
    size: tuple[int, int] = (1200, 900),
    perspective: bool = False,
    eye: ArrayLike | None = None,
    crease: float = 35,
    **options: Unpack[PreviewOptions],
) -> bytes:
    """A picture of meshes with their defects in red. It is returned, and also written to `output` if that is given.

    `view` is "iso", "front", "back", "left", "right", "top", "bottom", or the direction to look from.
    """
    call = Call(options, PreviewOptions)
    path = None if output is None else file_path("output", output)
    y_up = choice("up", up, "y", "z") == "y"
    if isinstance(view, str):
        x, y, z = SIDES[choice("view", view, *SIDES)]
        view = [x, z, -y] if y_up else [x, y, z]
    camera = {
        "svg": choice("the format", format or ("png" if path is None else extension(path)), "png", "svg")
        == "svg",
        "size": [count("size", side) for side in shaped("size", size, 2).tolist()],
        "view": None if view is None else vector("view", view, 3),
        "y_up": y_up,
        "perspective": bool(perspective),
        "eye": None if eye is None else vector("eye", eye, 3),
        "crease": number("crease", crease),
    }
    loaded = natives(load(meshes, call), call)
    with call.job() as job:
        picture, warnings = _native.preview(job, loaded, camera)
    call.warn_of((operand, warning) for operand, own in enumerate(warnings) for warning in own)
    if path is not None:
        write_files([(path, picture)])
    return picture
