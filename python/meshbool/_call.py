"""One call of a public function: its options, and the naming of operands in its warnings and errors."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import DTypeLike

from . import _errors, _native
from ._arguments import choice, count, flag, number, optional_length
from ._errors import ArgumentError, MeshWarning


class GeneralOptions(TypedDict, total=False):
    threads: int | None
    quiet: bool


class QueryOptions(GeneralOptions, total=False):
    repair: bool
    thickness: float | None
    match_units: bool
    progress: Callable[[float], object] | None


class GridOptions(QueryOptions, total=False):
    grid: Literal["auto", "exact"] | float
    tolerance: float | None


class ResultOptions(GeneralOptions, total=False):
    repair: bool
    match_units: bool
    progress: Callable[[float], object] | None
    grid: Literal["auto", "exact"] | float
    tolerance: float | None
    strict: bool
    manifold: bool | None
    no_manifold: bool
    simplify: bool
    arithmetic: Literal["auto", "gmp"]
    keep_invalid: bool
    no_attributes: bool
    fail_empty: bool
    dtype: DTypeLike | None
    sources: bool


class Options(ResultOptions, total=False):
    thickness: float | None


def _is_float32(dtype: Any) -> bool:
    try:
        name = np.dtype(dtype).name
    except TypeError:
        name = dtype
    return choice("dtype", name, "float32", "float64") == "float32"


def _stack_level() -> int:
    """The level at which a warning from the caller of this function names the user's own line."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level


class Call:
    def __init__(self, options: Mapping[str, Any], accepted: Any = Options) -> None:
        unknown = sorted(set(options) - accepted.__optional_keys__)
        if unknown:
            way_out = "the options are " + ", ".join(sorted(accepted.__optional_keys__))
            if unknown[0] == "each":
                way_out = "loop over meshbool.read(path).objects()"
            raise ArgumentError(f"there is no option {unknown[0]!r} here\n  {way_out}")
        self.options = options
        self.accepted: frozenset[str] = accepted.__optional_keys__
        self.names: list[str] = []
        self.warnings: list[str] = []
        self.float32 = False
        self.manifold: bool | None = False if self.has("no_manifold") else options.get("manifold")
        self._settings = self._checked_settings()

    def has(self, name: str) -> bool:
        return flag(name, self.options.get(name))

    def _checked_settings(self) -> dict[str, Any]:
        get = self.options.get
        if self.has("strict") and self.has("repair"):
            raise ArgumentError("strict refuses what repair would fix\n  pass only one of them")
        if get("thickness") is not None and not self.has("repair"):
            raise ArgumentError("thickness is for the sheets that a repair finds\n  pass repair=True too")
        if get("progress") is not None and not callable(get("progress")):
            raise ArgumentError("progress must be a function that takes a fraction")
        grid = get("grid", "auto")
        return {
            **{name: self.has(name) for name in ("repair", "strict", "simplify", "keep_invalid")},
            **{name: optional_length(name, get(name)) for name in ("tolerance", "thickness")},
            "exact_grid": isinstance(grid, str) and choice("grid", grid, "auto", "exact") == "exact",
            "step": None if isinstance(grid, str) else number("grid", grid),
            "manifold": flag("manifold", self.manifold),
            "gmp": choice("arithmetic", get("arithmetic", "auto"), "auto", "gmp") == "gmp",
            "threads": count("threads", get("threads") or 0, least=0),
            "progress": get("progress"),
        }

    def choose_precision(self, of_inputs: Sequence[bool]) -> None:
        """`of_inputs` tells for each input whether it is float32."""
        dtype = self.options.get("dtype")
        self.float32 = bool(of_inputs) and all(of_inputs) if dtype is None else _is_float32(dtype)

    @contextmanager
    def job(self, subject: str | None = None) -> Iterator[_native.Job]:
        """The options for a native function. Its errors are about the `subject`, or else the operand that they name."""
        try:
            yield _native.Job({**self._settings, "float32": self.float32})
        except _native.NativeError as failure:
            kind, message, operand, near = failure.args
            if operand is not None and operand < len(self.names):
                message = f"{self.names[operand]} {message}"
            elif subject is not None:
                message = f"{subject}: {message}"
            error = getattr(_errors, kind)(message)
            error.operand, error.near = operand, None if near is None else tuple(near)
            raise error from None

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        if not self.has("quiet"):
            warnings.warn(message, MeshWarning, stacklevel=_stack_level())

    def warn_of(self, found: Iterable[tuple[int | None, str]]) -> None:
        for operand, message in found:
            self.warn(message if operand is None else f"{self.names[operand]}: {message}")

    def note_if_empty(self, is_empty: bool) -> None:
        if is_empty and self.has("fail_empty"):
            raise _errors.EmptyError("the result is empty")
        if is_empty:
            self.warn("the result is empty")
