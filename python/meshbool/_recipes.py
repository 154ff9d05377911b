"""OpenSCAD designs and recipes."""

from __future__ import annotations

import contextlib
import json
import os
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from . import _native
from ._arguments import Path, exactly_one, file_path, number
from ._call import Call, Options
from ._drawings import Drawing
from ._errors import ArgumentError, ReadError, RecipeError
from ._files import extension
from ._mesh import Result
from ._operands import is_path

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _literal(name: str, value: Any) -> str:
    """A Python value in OpenSCAD's language."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if value is None:
        return "undef"
    if isinstance(value, (bool, str)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, (list, tuple)):
        return f"[{', '.join(_literal(name, item) for item in value)}]"
    return repr(number(name, value))


def _definitions(define: Mapping[str, Any]) -> list[str]:
    if not isinstance(define, Mapping) or not all(
        re.fullmatch(r"[\w$]+", str(name), re.ASCII) for name in define
    ):
        raise ArgumentError('define must map the names of variables to values, as in {"width": 20}')
    return [f"{name}={_literal(name, value)}" for name, value in define.items()]


def _text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            content = file.read()
    except OSError as error:
        way_out = "\n  to evaluate it as a recipe, pass it as expression=" if "(" in path else ""
        raise ReadError(f"{path}: {error.strerror}{way_out}") from error
    return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8", "replace")


@overload
def eval(
    recipe: Path | None = None,
    *,
    expression: str | None = None,
    define: Mapping[str, Any] | None = None,
    font: Path | Sequence[Path] = (),
    drawing: Literal[False] = False,
    **options: Unpack[Options],
) -> Result: ...
@overload
def eval(
    recipe: Path | None = None,
    *,
    expression: str | None = None,
    define: Mapping[str, Any] | None = None,
    font: Path | Sequence[Path] = (),
    drawing: Literal[True],
    **options: Unpack[Options],
) -> Drawing: ...
def eval(
    recipe: Path | None = None,
    *,
    expression: str | None = None,
    define: Mapping[str, Any] | None = None,
    font: Any = (),
    drawing: bool = False,
    **options: Unpack[Options],
) -> Result | Drawing:
    """Renders a .scad design, a .csg file, or the text of a recipe as `expression`.

    `define` sets variables of a design. `font` adds font files or folders. A 2D recipe needs `drawing=True`.
    """
    exactly_one(recipe=recipe, expression=expression)
    call, definitions = Call(options), _definitions(define or {})
    call.choose_precision([])
    path = None if recipe is None else file_path("recipe", recipe)
    design = path if path is not None and extension(path) == "scad" else None
    if definitions and design is None:
        raise ArgumentError("define sets variables of a design, and a recipe has none\n  give the .scad file")
    if call.has("sources"):
        raise ArgumentError("a recipe has no operands to tell as sources")
    fonts = [file_path("font", own) for own in ([font] if is_path(font) else font)]

    def evaluate(text: str, more_fonts: Sequence[Path], subject: str | None) -> Result | Drawing:
        source = {
            "text": text,
            "folder": None if path is None else os.path.dirname(path),
            "fonts": [*fonts, *more_fonts],
            "attributes": not call.has("no_attributes"),
            "match_units": call.has("match_units"),
            "drawing": bool(drawing),
        }
        with call.job(subject) as job:
            outcome, region = _native.evaluate(job, source)
        call.warn_of((None, message) for _, message in outcome["warnings"])
        call.note_if_empty(len(outcome["mesh"]) == 0 if region is None else region.area() == 0)
        return (
            Result._of_outcome(outcome, call, None)
            if region is None
            else Drawing(region, call.warnings, None, None)
        )

    text = str(expression) if path is None else _text(path)
    if design is None:
        return evaluate(text, [], path)
    if not definitions:
        # A design that is a recipe as it stands needs no OpenSCAD, and keeps all its digits.
        with contextlib.suppress(RecipeError):
            return evaluate(text, [], design)
    with call.job(design) as job:
        text, used_fonts, warnings = _native.flatten(job, design, definitions)
    call.warn_of((None, warning) for warning in warnings)
    return evaluate(text, used_fonts, f"{design}, as flattened")
