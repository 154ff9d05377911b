"""Meshes, and the results of operations."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Path, file_path, flat, numeric, shaped
from ._call import Call, GeneralOptions
from ._errors import ArgumentError
from ._files import extension, write_files

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

UNITS = "glTF is in metres with Y up, and {} in millimetres with Z up; nothing is converted\n  to convert: pass match_units=True"


def _read_only(array: NDArray[Any], *shape: int) -> NDArray[Any]:
    array.flags.writeable = False
    return array.reshape(-1, *shape)


def _indices(faces: ArrayLike, vertices: int) -> NDArray[np.uint32]:
    array = shaped("faces", faces, -1, 3)
    if array.size and array.dtype.kind == "f":
        raise ArgumentError(
            f"faces must be whole numbers, not {array.dtype}\n  the order is (vertices, faces)"
        )
    if array.size and not 0 <= array.min() <= array.max() < vertices:
        face, corner = np.argwhere((array < 0) | (array >= vertices))[0]
        raise ArgumentError(
            f"face {face} names vertex {array[face, corner]}, but there are {vertices}, from 0"
        )
    return array.astype(np.uint32, order="C")


def _at_corners(
    name: str, values: ArrayLike | None, width: int, faces: NDArray[Any], vertices: int
) -> NDArray[Any]:
    if values is None:
        return np.empty(0)
    array = numeric(name, values)
    if name == "colors" and array.dtype == np.uint8:
        array = array / 255
    if name == "colors" and array.shape[-1:] == (3,):
        array = np.concatenate([array, np.ones((*array.shape[:-1], 1))], axis=-1)
    if array.ndim == 2:
        return flat(shaped(name, array, vertices, width)[faces])
    return flat(shaped(name, array, len(faces), 3, width))


class Mesh:
    """Triangles over shared vertices, counter-clockwise when seen from outside. It never changes.

    `uvs`, `normals` and `colors` have a row for each vertex, or the shape (faces, 3, n) with a row for each corner.
    Colours are RGB or RGBA, from 0 to 1 or as uint8.
    """

    warnings: list[str]
    """What was fixed, guessed or dropped in the call that made it."""

    def __init__(
        self,
        vertices: ArrayLike,
        faces: ArrayLike,
        *,
        uvs: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
    ) -> None:
        points = shaped("vertices", vertices, -1, 3)
        indices = _indices(faces, len(points))
        attributes = [("uvs", uvs, 2), ("normals", normals, 3), ("colors", colors, 4)]
        corners = [_at_corners(*attribute, indices, len(points)) for attribute in attributes]
        with Call({}).job():
            native = _native.Mesh(flat(points), indices.reshape(-1), *corners)
        self._hold(native, points.dtype.name == "float32", None, None, None)

    def _hold(
        self,
        native: _native.Mesh,
        float32: bool,
        format: str | None,
        scene: _native.Scene | None,
        manifold: bool | None,
    ) -> None:
        self._native = native
        self._float32 = float32
        # The format of the file that it comes from, which tells its units.
        self._format = format
        self._scene = scene
        self._manifold = manifold
        self.warnings = []

    @classmethod
    def _of(
        cls,
        native: _native.Mesh,
        float32: bool = False,
        format: str | None = None,
        scene: _native.Scene | None = None,
        manifold: bool | None = None,
    ) -> Self:
        mesh = cls.__new__(cls)
        # A scene's transforms can carry float32 coordinates to numbers that only float64 holds.
        mesh._hold(native, float32 and native.is_float32(), format, scene, manifold)
        return mesh

    @cached_property
    def vertices(self) -> NDArray[np.floating[Any]]:
        """The coordinates, of shape (n, 3). Like the other arrays, it is read-only."""
        return _read_only(
            self._native.vertices().astype(np.float32 if self._float32 else np.float64, copy=False), 3
        )

    @cached_property
    def faces(self) -> NDArray[np.int64]:
        """Three indices into `vertices` for each triangle."""
        return _read_only(self._native.faces(), 3)

    @cached_property
    def uvs(self) -> NDArray[np.float64] | None:
        """The texture coordinates at each corner, of shape (faces, 3, 2)."""
        return _read_only(values, 3, 2) if (values := self._native.uvs()).size else None

    @cached_property
    def normals(self) -> NDArray[np.float64] | None:
        """The normals for shading at each corner, of shape (faces, 3, 3)."""
        return _read_only(values, 3, 3) if (values := self._native.normals()).size else None

    @cached_property
    def colors(self) -> NDArray[np.float64] | None:
        """RGBA from 0 to 1 at each corner, of shape (faces, 3, 4)."""
        return _read_only(values, 3, 4) if (values := self._native.colors()).size else None

    @cached_property
    def volume(self) -> float:
        """The signed volume. It means little unless the mesh is closed."""
        return self._native.volume()

    @cached_property
    def bounds(self) -> NDArray[np.float64] | None:
        """The lowest and the highest corner, unless the mesh is empty."""
        return None if (corners := self._native.bounds()) is None else _read_only(np.array(corners), 3)

    @property
    def is_empty(self) -> bool:
        """Whether there are no triangles."""
        return len(self._native) == 0

    def objects(self) -> dict[str, Mesh]:
        """The objects of a 3MF, glTF or OBJ file by name, each in its place."""
        with Call({}).job() as job:
            found = _native.objects(job, self._native, self._scene)
        return {name: Mesh._of(native, self._float32, self._format) for name, native in found}

    def write(
        self,
        path: Path,
        *,
        format: str | None = None,
        ascii: bool = False,
        match_units: bool = False,
        **options: Unpack[GeneralOptions],
    ) -> list[str]:
        """Writes an STL, OBJ, PLY, OFF, 3MF or GLB file, whole or not at all, and returns the warnings.

        The result of an operation is valid in the numbers of that format, or else this raises `RoundingError`.
        """
        call, path = Call(options, GeneralOptions), file_path("path", path)
        format = str(format or extension(path)).lower()
        mesh = self._in_units_of(format, call) if match_units else self
        if not match_units and (self._format, format) in [("glb", "stl"), ("glb", "3mf"), ("3mf", "glb")]:
            call.warn(f"{path}: {UNITS.format('STL' if format == 'stl' else '3MF')}")
        encoding = {
            "path": path,
            "format": format,
            "ascii": bool(ascii),
            "prefer_manifold": self._manifold is None,
        }
        with call.job(f"cannot write {path}") as job:
            files, warnings = _native.encode(job, mesh._native, mesh._scene, encoding)
        for warning in warnings:
            call.warn(f"{path}: {warning}")
        write_files(files)
        return call.warnings

    def _transformed(self, steps: list[tuple[str, list[float]]], format: str | None, call: Call) -> Mesh:
        with call.job() as job:
            native, scene = _native.transform(job, self._native, self._scene, steps)
        return Mesh._of(native, self._float32 and not steps, format, scene, self._manifold)

    def _in_units_of(self, format: str | None, call: Call) -> Mesh:
        if (self._format == "glb") == (format == "glb"):
            return self
        return self._transformed([("to_gltf" if format == "glb" else "from_gltf", [0, 0, 0])], format, call)

    def __repr__(self) -> str:
        return f"<meshbool.{type(self).__name__} of {len(self._native)} triangles>"

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> NoReturn:
        raise ArgumentError(
            "a mesh cannot be pickled\n  send (mesh.vertices, mesh.faces) or a file, or use threads"
        )


class Result(Mesh):
    """What an operation gives: a valid solid in the very numbers of `vertices`. `trim` gives a surface."""

    grid: float = 0.0
    """The step of the grid that the inputs were rounded to."""

    max_displacement: float = 0.0
    """A bound on how far the grid, the tolerance and rounding together moved the surface."""

    visible_change: float = 0.0
    """The share of an input's visible surface that a repair changed, from 0 to 1."""

    offset_error: float | None = None
    """After `offset` or `hollow`: a bound on how far the distance is off."""

    @cached_property
    def sources(self) -> NDArray[np.int64] | None:
        """With `sources=True`: for each triangle, its operand and its face in that operand, or -1 twice if it is new."""
        return _read_only(values, 2) if (values := self._native.sources()).size else None

    @classmethod
    def _of_outcome(
        cls, outcome: dict[str, Any], call: Call, format: str | None, scene: _native.Scene | None = None
    ) -> Self:
        result = cls._of(outcome["mesh"], call.float32, format, scene, call.manifold)
        result.warnings = call.warnings
        for figure in outcome.keys() - {"mesh", "warnings"}:
            setattr(result, figure, outcome[figure])
        return result
