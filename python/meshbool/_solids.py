"""The other operations that give solids."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arguments import count, exactly_one, flag, flat, number, optional_length, shaped, vector
from ._call import Call, GeneralOptions, GridOptions, Options, ResultOptions
from ._mesh import Result
from ._operands import Operand, load, natives, operate

if TYPE_CHECKING:
    from typing_extensions import Unpack


class HullOptions(GeneralOptions, total=False):
    match_units: bool
    dtype: DTypeLike | None


class DecomposeOptions(GridOptions, total=False):
    dtype: DTypeLike | None


def cut(
    solid: Operand,
    *,
    plane: ArrayLike | None = None,
    surface: Operand | None = None,
    above: bool = False,
    **options: Unpack[Options],
) -> Result:
    """The capped half of a solid where Ax + By + Cz + D <= 0, or behind the faces of `surface`.

    `above=True` gives the other half.
    """
    exactly_one(plane=plane, surface=surface)
    above = flag("above", above)
    if surface is not None:
        return operate({"above": above}, [solid, surface], Call(options))
    coefficients = [-own if above else own for own in vector("plane", plane, 4)]
    return operate({"plane": coefficients}, [solid], Call(options))


def thicken(surface: Operand, thickness: float, **options: Unpack[ResultOptions]) -> Result:
    """The solid between a surface and a copy that lies `thickness` behind its faces, or in front if that is negative."""
    return operate({"thickness": number("thickness", thickness)}, [surface], Call(options, ResultOptions))


def offset(
    solid: Operand, distance: float, *, error: float | None = None, **options: Unpack[Options]
) -> Result:
    """The solid grown by `distance`, or shrunk if that is negative. `error` is by default a hundredth of it."""
    step = {"distance": number("distance", distance), "error": optional_length("error", error)}
    return operate(step, [solid], Call(options))


def hollow(
    solid: Operand,
    wall: float,
    *,
    error: float | None = None,
    drain: ArrayLike = (),
    **options: Unpack[Options],
) -> Result:
    """The solid with a cavity that leaves a wall. `drain` is (x, y, z, diameter) of a hole, or a list of those."""
    drains = shaped("drain", drain, -1, 4) if np.shape(drain) != (4,) else shaped("drain", [drain], 1, 4)
    step = {"wall": number("wall", wall), "error": optional_length("error", error), "drains": drains.tolist()}
    return operate(step, [solid], Call(options))


def minkowski(solid: Operand, *tools: Operand, erode: bool = False, **options: Unpack[Options]) -> Result:
    """The Minkowski sum with each tool in turn. With `erode`, the places at which the tool lies within the solid."""
    return operate({"erode": flag("erode", erode)}, [solid, *tools], Call(options))


def hull(*operands: Operand, points: ArrayLike | None = None, **options: Unpack[HullOptions]) -> Result:
    """The convex hull of meshes, of files that are point clouds, and of `points`."""
    call = Call(options, HullOptions)
    meshes = load(operands, call, point_clouds=True) if operands or points is None else []
    clouds = [mesh.vertices if mesh.is_empty else mesh.vertices[np.unique(mesh.faces)] for mesh in meshes]
    clouds += [] if points is None else [shaped("points", points, -1, 3)]
    call.choose_precision([cloud.dtype.name == "float32" for cloud in clouds])
    with call.job() as job:
        found = _native.hull(job, flat(np.concatenate(clouds)))
    return Result._of_outcome({"mesh": found}, call, meshes[0]._format if meshes else None)


def parts(
    solid: Operand, *, largest: int | None = None, min_volume: float = 0, **options: Unpack[Options]
) -> list[Result]:
    """The separate pieces of a solid, each with its cavities, by falling volume."""
    call, min_volume = Call(options), number("min_volume", min_volume, least=0)
    largest = None if largest is None else count("largest", largest)
    meshes = load([solid], call)
    with call.job() as job:
        outcome, found = _native.parts(job, *natives(meshes, call))
    call.warn_of(outcome["warnings"])
    results = [
        Result._of_outcome({**outcome, "mesh": part}, call, meshes[0]._format) for part in found[:largest]
    ]
    results = [part for part in results if part.volume >= min_volume]
    call.note_if_empty(not results)
    return results


def decompose(
    solid: Operand, *, max_planes: int | None = None, **options: Unpack[DecomposeOptions]
) -> list[Result]:
    """Convex parts that tile a solid. A concave body with faces in more than `max_planes` planes is refused."""
    call = Call(options, DecomposeOptions)
    [mesh] = load([solid], call)
    with call.job() as job:
        found, warnings = _native.decompose(
            job, mesh._native, None if max_planes is None else count("max_planes", max_planes)
        )
    call.warn_of(warnings)
    call.note_if_empty(not found)
    return [Result._of_outcome({"mesh": part}, call, mesh._format) for part in found]
