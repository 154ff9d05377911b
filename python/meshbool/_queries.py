"""Questions about meshes. The fields of the answers are the keys of the program's JSON."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import choice, exactly_one, flag, flat, number, optional_length, shaped
from ._call import Call, GeneralOptions, GridOptions, QueryOptions
from ._errors import ArgumentError
from ._mesh import Mesh
from ._operands import Operand, load

if TYPE_CHECKING:
    from typing_extensions import Unpack


class CompareOptions(GeneralOptions, total=False):
    match_units: bool


@dataclass(frozen=True)
class Inspection:
    """Facts about a mesh, judged exactly on its coordinates. It is true if the mesh is valid."""

    valid: bool
    triangles: int
    vertices: int
    shells: int
    volume: float
    area: float
    bounds: list[list[float]] | None
    genus: int | None
    convex: bool
    defects: dict[str, int]
    inside_out_shells: int
    faulty: Mesh
    """The faces that have a defect."""

    def __bool__(self) -> bool:
        return self.valid


def check(mesh: Operand, **options: Unpack[GeneralOptions]) -> Inspection:
    """Whether a mesh is a valid solid, with its size, its topology and its defects."""
    call = Call(options, GeneralOptions)
    [loaded] = load([mesh], call)
    with call.job() as job:
        facts = _native.inspect(job, loaded._native)
    facts["faulty"] = Mesh._of(facts["faulty"], loaded._float32, loaded._format)
    facts["defects"] = dict(sorted(facts["defects"].items()))
    return Inspection(**facts)


info = check


@dataclass(frozen=True)
class Clash:
    """Two parts that meet. Each is given by its path, its name as an object, or else its position from 0."""

    a: str | int
    b: str | int
    contact: Literal["overlap", "touch"]
    volume: float
    gap: float


def clash(*parts: Operand, **options: Unpack[GridOptions]) -> list[Clash]:
    """The pairs of parts that overlap or touch. Of one operand, the pairs of its objects."""
    call = Call(options, GridOptions)
    meshes = load(parts, call)
    names: list[str | int] = [
        os.fspath(own) if isinstance(own, (str, os.PathLike)) else at for at, own in enumerate(parts)
    ]
    if len(meshes) == 1:
        objects = meshes[0].objects()
        if len(objects) < 2:
            raise ArgumentError(
                f"a clash takes two operands or more, or one with several objects, and {call.names[0]} has {len(objects)}"
            )
        call.names = [f"{call.names[0]}: the object {name!r}" for name in objects]
        names, meshes = list(objects), list(objects.values())
    with call.job() as job:
        found, warnings = _native.clash(job, [mesh._native for mesh in meshes])
    call.warn_of(warnings)
    return [Clash(names[a], names[b], contact, volume, gap) for (a, b), contact, volume, gap in found]


@dataclass(frozen=True)
class Clearance:
    """The least distance between two solids. It is true if it is `ok`."""

    distance: float
    points: list[list[float]] | None
    """The two nearest points."""
    error: float
    ok: bool
    """Whether the distance reaches `at_least`, allowing for the rounding of the inputs."""

    def __bool__(self) -> bool:
        return self.ok


def distance(a: Operand, b: Operand, *, at_least: float = 0, **options: Unpack[QueryOptions]) -> Clearance:
    """The clearance between two solids, which is 0 if they meet."""
    call, at_least = Call(options, QueryOptions), number("at_least", at_least, least=0)
    first, second = load([a, b], call)
    with call.job() as job:
        facts, warnings = _native.distance(job, first._native, second._native, at_least)
    call.warn_of(warnings)
    return Clearance(**facts)


@dataclass(frozen=True)
class Comparison:
    """How far two surfaces differ. It is true if it is `ok`."""

    distance: float
    """The Hausdorff distance. It is reached `at` a point `on` operand 0 or 1, and the other has `nearest`."""
    at: list[float] | None
    on: int | None
    nearest: list[float] | None
    within: float
    ok: bool
    """Whether the distance is at most `within`."""
    deviation: Mesh | None
    """If it was asked for: the second mesh, in red where it lies outside the first and in blue where inside."""

    def __bool__(self) -> bool:
        return self.ok


def compare(
    a: Operand,
    b: Operand,
    *,
    within: float | None = None,
    deviation: bool = False,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """How far two surfaces differ. They may be open. `within` is by default the precision of their numbers."""
    call, within = Call(options, CompareOptions), optional_length("within", within)
    first, second = load([a, b], call)
    with call.job() as job:
        facts = _native.compare(job, first._native, second._native, within, flag("deviation", deviation))
    if deviation:
        facts["deviation"] = Mesh._of(facts["deviation"], second._float32, second._format)
    return Comparison(**facts, ok=facts["distance"] <= facts["within"])


def contains(
    solid: Operand,
    points: ArrayLike,
    *,
    method: Literal["ray", "solid-angle"] = "ray",
    **options: Unpack[QueryOptions],
) -> NDArray[np.str_]:
    """For each of the points, "inside", "outside" or "boundary". The method "solid-angle" also takes a mesh with holes."""
    call, by_angle = Call(options, QueryOptions), choice("method", method, "ray", "solid-angle") != "ray"
    [mesh] = load([solid], call)
    with call.job() as job:
        codes, warnings = _native.contains(job, mesh._native, flat(shaped("points", points, -1, 3)), by_angle)
    call.warn_of(warnings)
    return np.array(["outside", "boundary", "inside"])[np.frombuffer(codes, np.uint8)]


@overload
def clip(
    solid: Operand, *, segments: ArrayLike, **options: Unpack[QueryOptions]
) -> list[list[list[float]]]: ...
@overload
def clip(
    solid: Operand, *, curves: Iterable[ArrayLike], **options: Unpack[QueryOptions]
) -> list[list[list[float]]]: ...
@overload
def clip(
    solid: Operand, *, patches: Iterable[ArrayLike], **options: Unpack[QueryOptions]
) -> list[tuple[str, tuple[float, float] | None]]: ...
def clip(
    solid: Operand,
    *,
    segments: ArrayLike | None = None,
    curves: Iterable[ArrayLike] | None = None,
    patches: Iterable[ArrayLike] | None = None,
    **options: Unpack[QueryOptions],
) -> list[Any]:
    """For each segment or curve, the intervals [t0, t1] that lie in the solid.

    For each patch, ("inside", None), ("outside", None) or ("crosses", (u, v)). `segments` has the shape (n, 2, 3).
    A rational Bézier curve is a list of control points (x, y, z, weight), and a patch is a list of rows of those.
    """
    exactly_one(segments=segments, curves=curves, patches=patches)
    call = Call(options, QueryOptions)
    [mesh] = load([solid], call)
    found: list[Any]
    with call.job() as job:
        if curves is not None:
            controls = [shaped("a curve", curve, -1, 4).tolist() for curve in curves]
            found, warnings = _native.clip_curves(job, mesh._native, controls)
        elif patches is not None:
            nets = [shaped("a patch", patch, -1, -1, 4).tolist() for patch in patches]
            found, warnings = _native.clip_patches(job, mesh._native, nets)
        else:
            found, warnings = _native.clip_segments(
                job, mesh._native, flat(shaped("segments", segments, -1, 2, 3))
            )
    call.warn_of(warnings)
    return found
