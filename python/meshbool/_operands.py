"""Turns paths, arrays and other libraries' objects into meshes."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Path, file_path, number, vector
from ._call import Call, GeneralOptions
from ._errors import ArgumentError
from ._mesh import UNITS, Mesh, Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


class HasArrays(Protocol):
    @property
    def vertices(self) -> Any: ...

    @property
    def faces(self) -> Any: ...


Operand: TypeAlias = str | os.PathLike[str] | tuple[ArrayLike, ArrayLike] | HasArrays


class ConvertOptions(GeneralOptions, total=False):
    match_units: bool
    no_attributes: bool
    translate: ArrayLike
    rotate: ArrayLike
    scale: ArrayLike
    mirror: ArrayLike
    fit: float
    center: bool
    drop: bool


def is_path(operand: object) -> bool:
    return isinstance(operand, (str, os.PathLike))


def _is_mesh(operand: object) -> bool:
    return is_path(operand) or (hasattr(operand, "vertices") and hasattr(operand, "faces"))


def _attributes_of_trimesh(mesh: Any, name: str, call: Call) -> dict[str, Any]:
    visual: Any = getattr(mesh, "visual", None)
    kind = getattr(visual, "kind", None)
    if kind == "vertex":
        return {"colors": visual.vertex_colors}
    if kind == "face":
        return {"colors": np.repeat(np.asarray(visual.face_colors)[:, None], 3, axis=1)}
    if kind == "texture":
        call.warn(f"{name}: its material is left out\n  to keep materials and textures, pass the file's path")
        return {"uvs": visual.uv}
    return {}


def _load(operand: Any, name: str, call: Call, point_clouds: bool) -> Mesh:
    if isinstance(operand, Mesh):
        return operand
    if is_path(operand):
        with call.job(name) as job:
            file = _native.read(job, name, not call.has("no_attributes"), point_clouds)
        for warning in file["warnings"]:
            call.warn(f"{name}: {warning}")
        return Mesh._of(file["mesh"], file["float32"], file["format"], file["scene"])
    attributes = {}
    if _is_mesh(operand):
        if not call.has("no_attributes") and "no_attributes" in call.accepted:
            attributes = _attributes_of_trimesh(operand, name, call)
        operand = (operand.vertices, operand.faces)
    if not isinstance(operand, (tuple, list)) or len(operand) != 2 or any(map(_is_mesh, operand)):
        way_out = "give a path, a pair (vertices, faces), or an object with vertices and faces"
        if isinstance(operand, (tuple, list)):
            way_out += "; to pass a list of operands, put * before it"
        elif hasattr(operand, "dump"):
            way_out += "; of a trimesh.Scene, pass the file's path, or *scene.dump()"
        raise ArgumentError(f"{name} is a {type(operand).__name__}, and no mesh\n  {way_out}")
    try:
        return Mesh(operand[0], operand[1], **attributes)
    except ArgumentError as error:
        raise ArgumentError(f"{name}: {error}") from None


def load(operands: Sequence[Operand], call: Call, point_clouds: bool = False) -> list[Mesh]:
    """Also gives the call the names of the operands, and the precision of its result."""
    if not operands:
        raise ArgumentError("there are no operands")
    call.names = [
        file_path("path", own) if is_path(own) else f"operand {at}" for at, own in enumerate(operands)
    ]
    meshes = [_load(own, name, call, point_clouds) for own, name in zip(operands, call.names, strict=True)]
    call.choose_precision([mesh._float32 for mesh in meshes])
    if call.has("match_units"):
        return [mesh._in_units_of(meshes[0]._format, call) for mesh in meshes]
    if {"glb", "3mf"} <= {mesh._format for mesh in meshes}:
        call.warn(UNITS.format("3MF"))
    return meshes


def natives(meshes: Sequence[Mesh], call: Call) -> list[_native.Mesh]:
    """The meshes with just the attributes that the call is to carry."""
    attributes, sources = not call.has("no_attributes"), call.has("sources")
    return [mesh._native.as_operand(attributes, at if sources else None) for at, mesh in enumerate(meshes)]


def operate(step: dict[str, Any], operands: Sequence[Operand], call: Call, each: bool = False) -> Result:
    """Runs the native operation that the keys of `step` name."""
    meshes = load(operands, call)
    (first, *others), format, scene = natives(meshes, call), meshes[0]._format, None
    if each and call.has("sources"):
        raise ArgumentError("sources cannot be told for each object\n  operate on the objects() one by one")
    if each and format == "glb" and call.options.get("dtype") is None:
        call.float32 = True
    with call.job() as job:
        if each:
            outcome, scene = _native.each(job, step, (first, meshes[0]._scene), format or "obj", others)
        else:
            outcome = _native.operate(job, step, first, others)
    call.warn_of(outcome["warnings"])
    call.note_if_empty(len(outcome["mesh"]) == 0)
    return Result._of_outcome(outcome, call, format, scene)


def read(path: Path, *, no_attributes: bool = False, **options: Unpack[GeneralOptions]) -> Mesh:
    """Reads an STL, OBJ, PLY, OFF, 3MF or glTF file. Nothing is checked or fixed."""
    return convert(file_path("path", path), no_attributes=no_attributes, **options)


def convert(mesh: Operand, **options: Unpack[ConvertOptions]) -> Mesh:
    """Moves a mesh. The transforms apply in the order of the keywords, and nothing is checked or fixed.

    `translate`, `rotate` (degrees about x, then y, then z) and `mirror` (a plane's normal) take three numbers, and
    `scale` one or three. `fit` scales the longest side to a size, `center` moves the middle to the origin, and `drop`
    puts the lowest point at z = 0. `match_units` first takes a glTF mesh to millimetres with Z up.
    """
    call, steps = Call(options, ConvertOptions), []
    for name, value in call.options.items():
        if name == "fit" or (name == "scale" and np.isscalar(value)):
            steps.append((name, [number(name, value, least=0 if name == "fit" else -np.inf)] * 3))
        elif name in ("translate", "rotate", "scale", "mirror"):
            steps.append((name, vector(name, value, 3)))
        elif name in ("center", "drop") and value:
            steps.append((name, [0, 0, 0]))
    [loaded] = load([mesh], call)
    if call.has("no_attributes") and not is_path(mesh):
        loaded = Mesh._of(natives([loaded], call)[0], loaded._float32, loaded._format, None, loaded._manifold)
    if call.has("match_units"):
        loaded = loaded._in_units_of(None, call)
    moved = loaded._transformed(steps, loaded._format, call)
    moved.warnings = call.warnings
    return moved
