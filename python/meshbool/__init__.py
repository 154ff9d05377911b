"""Exact mesh booleans, as arrays and files that are valid solids in the very numbers they hold.

    result = meshbool.difference("body.stl", (vertices, faces), a_trimesh, repair=True)
    result.vertices, result.faces, result.volume
    result.write("part.stl")

The functions and their keywords have the names of the `meshbool` program's commands and options.
"""

from ._booleans import difference, intersection, repair, trim, union, xor
from ._drawings import Drawing, preview, section
from ._errors import (
    ArgumentError,
    EmptyError,
    Error,
    InputError,
    MeshWarning,
    ReadError,
    RecipeError,
    RoundingError,
    WriteError,
)
from ._mesh import Mesh, Result
from ._native import VERSION
from ._operands import Operand, convert, read
from ._queries import (
    Clash,
    Clearance,
    Comparison,
    Inspection,
    check,
    clash,
    clip,
    compare,
    contains,
    distance,
    info,
)
from ._recipes import eval
from ._solids import cut, decompose, hollow, hull, minkowski, offset, parts, thicken

__version__ = VERSION

__all__ = [
    "ArgumentError",
    "Clash",
    "Clearance",
    "Comparison",
    "Drawing",
    "EmptyError",
    "Error",
    "InputError",
    "Inspection",
    "Mesh",
    "MeshWarning",
    "Operand",
    "ReadError",
    "RecipeError",
    "Result",
    "RoundingError",
    "WriteError",
    "check",
    "clash",
    "clip",
    "compare",
    "contains",
    "convert",
    "cut",
    "decompose",
    "difference",
    "distance",
    "eval",
    "hollow",
    "hull",
    "info",
    "intersection",
    "minkowski",
    "offset",
    "parts",
    "preview",
    "read",
    "repair",
    "section",
    "thicken",
    "trim",
    "union",
    "xor",
]
