"""Checks of arguments. Each returns the value in the form that the native module takes."""

import math
import numbers
import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import ArgumentError

Path: TypeAlias = "str | os.PathLike[str]"


def number(name: str, value: object, least: float = -math.inf) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value) or float(value) < least:
        wanted = "a finite number" if least == -math.inf else f"a number of {least:g} or more"
        raise ArgumentError(f"{name} must be {wanted}, not {value!r}")
    return float(value)


def optional_length(name: str, value: object) -> float | None:
    return None if value is None else number(name, value, least=0)


def count(name: str, value: object, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or not least <= int(value) < 2**32:
        raise ArgumentError(f"{name} must be a whole number of {least} or more, not {value!r}")
    return int(value)


def flag(name: str, value: object) -> bool:
    if value is not None and not isinstance(value, (int, np.bool_)):
        raise ArgumentError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: object, *words: str) -> str:
    if not isinstance(value, str) or value not in words:
        raise ArgumentError(f"{name} must be one of {', '.join(map(repr, words))}, not {value!r}")
    return value


def exactly_one(**given: object) -> None:
    if sum(value is not None for value in given.values()) != 1:
        raise ArgumentError(f"pass exactly one of {' and '.join(given)}")


def file_path(name: str, value: Any) -> str:
    try:
        return os.fsdecode(value)
    except TypeError:
        raise ArgumentError(f"{name} must be a path, not a {type(value).__name__}") from None


def numeric(name: str, value: Any) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise ArgumentError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "iuf":
        raise ArgumentError(f"{name} must be an array of real numbers, not of {array.dtype}")
    return array


def shaped(name: str, value: Any, *shape: int) -> NDArray[Any]:
    """An array of this shape, where -1 is any length. An empty list has every shape that starts with -1."""
    array = numeric(name, value)
    if array.shape == (0,) and shape[0] == -1:
        return array.reshape([max(length, 0) for length in shape])
    if array.ndim != len(shape) or any(
        own not in (-1, got) for own, got in zip(shape, array.shape, strict=True)
    ):
        raise ArgumentError(f"{name} must have the shape {str(shape).replace('-1', 'n')}, not {array.shape}")
    return array


def vector(name: str, value: Any, length: int) -> list[float]:
    return [number(name, own) for own in shaped(name, value, length).tolist()]


def flat(array: NDArray[Any]) -> NDArray[np.float64]:
    return np.require(array, np.float64, ["C", "ALIGNED", "ENSUREARRAY"]).reshape(-1)
