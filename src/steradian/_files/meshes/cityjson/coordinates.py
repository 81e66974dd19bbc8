"""From stored vertices to coordinates, and whether those are lengths."""

import re
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from steradian._core.arrays import Floats, spread_over
from steradian._core.errors import InputError
from steradian._files.meshes.json_entries import Entry
from steradian._files.meshes.notices import notice
from steradian._files.text import quoted
from steradian._geometry.mesh import Mesh
from steradian._geometry.precision import ARITHMETIC_ERROR, COARSEST_STEP, Lattice

# The commonest systems in degrees. Others give themselves away by the size of their faces.
_GEOGRAPHIC = {
    *("CRS84", "CRS84H", "4326", "4979", "9518", "9707"),  # WGS 84
    *("4258", "4937", "4269", "4283", "7844", "4490", "6668", "6697"),
}
_MERCATOR = "Web Mercator stretches lengths but not heights, so slopes and shadows are wrong"
_GEOCENTRIC = "the axes are the Earth's, so z is not up"
_MISLEADING = {"3857": _MERCATOR, "900913": _MERCATOR, "4978": _GEOCENTRIC, "4936": _GEOCENTRIC}
_FULL_TURN = 360.0
_WIDEST_IN_DEGREES = 5e-3  # a typical face: 500 m, or else 5 mm
_STEEPEST = 100  # a typical face's height over its width
_SAMPLE = 1000
_COARSEST_ROUNDING = 0.01  # a coarser scale is that of a typed model, whose numbers are exact
_SHOWN_BY_DIGITS = COARSEST_STEP, 1e-4, 1e-5, 1e-6


class Vertices(NamedTuple):
    points: Floats
    steps: Floats  # along each axis, to which they were rounded; 0 if the file does not say
    lattices: tuple[Lattice, ...] = ()  # one, unless the digits tell as much


def vertices_of(root: Entry, stored: list[Any]) -> Vertices:
    points = points_of(stored, "vertices")
    if "transform" not in root:
        if not str(root.get("version", object)).startswith("1.0"):
            notice("there is no transform, so the vertices are taken as they are")
        return Vertices(points, np.zeros(3))
    transform = root.part("transform")
    scale, shift = transform.vector("scale", 3), transform.vector("translate", 3)
    if (scale <= 0).any():
        raise transform.error(f"scale must be above 0, not {scale.tolist()}")
    with np.errstate(all="ignore"):  # `Mesh` refuses what overflows
        # Whole steps are added first and divided last, which gives the float nearest each decimal.
        per_unit, steps = _whole_if_nearly(1 / scale), _whole_if_nearly(shift / scale)
        is_decimal = (per_unit % 1 == 0) & (steps % 1 == 0)
        points = np.where(is_decimal, (points + steps) / per_unit, points * scale + shift)
    is_shown = is_decimal.all() and (scale == scale[0]).all() and scale[0] in _SHOWN_BY_DIGITS
    if is_shown or scale.max() > _COARSEST_ROUNDING:
        return Vertices(points, scale)
    return Vertices(points, scale, (Lattice(tuple(shift.tolist()), tuple(scale.tolist())),))


def _whole_if_nearly(numbers: Floats) -> Floats:
    whole = np.rint(numbers)
    return np.where(np.abs(numbers - whole) <= ARITHMETIC_ERROR * np.abs(whole), whole, numbers)


def points_of(stored: list[Any], place: str) -> Floats:
    if (points := _if_points(stored)) is not None:
        return points
    low, high = 0, len(stored)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _if_points(stored[low:middle]) is None else (middle, high)
    raise InputError(f"{place}[{low}] must be 3 numbers, not {quoted(str(stored[low]))}")


def _if_points(stored: list[Any]) -> Floats | None:
    if set(map(type, stored)) <= {list} and set(map(len, stored)) <= {3}:
        numbers = list(chain.from_iterable(stored))
        if set(map(type, numbers)) <= {int, float}:
            with suppress(OverflowError):
                return np.array(numbers, float).reshape(-1, 3)
    return None


def check_reference_system(root: Entry, mesh: Mesh) -> None:
    """Refuse degrees, and warn of lengths that mislead."""
    system = (
        str(root.part("metadata").get("referenceSystem", object, "")) if "metadata" in root else ""
    )
    codes = set(re.findall(r"CRS84H?|\d{4,}", system.upper()))
    faces = spread_over(len(mesh), _SAMPLE)
    outlines = [mesh.vertices[mesh.corners[mesh.offsets[n] : mesh.offsets[n + 1]]] for n in faces]
    could_be_degrees = np.abs(np.concatenate(outlines)[:, :2]).max() <= _FULL_TURN
    if could_be_degrees and (codes & _GEOGRAPHIC or _seem_degrees(outlines, bool(system))):
        why = f"its reference system is {system}" if codes & _GEOGRAPHIC else "its faces show"
        raise InputError(
            f"x and y are in degrees, as {why}; reproject the file to a system in metres"
        )
    if codes & _GEOGRAPHIC:
        notice(
            f"{system} is in degrees, but x and y are too large for that and are read as lengths"
        )
    for code in sorted(codes & _MISLEADING.keys()):
        notice(f"EPSG:{code}: {_MISLEADING[code]}; reproject the file to a local system")


def _seem_degrees(outlines: list[Floats], is_on_a_map: bool) -> bool:
    """Faces in degrees are far too narrow for their heights in metres, or if flat, for a map."""
    extents = np.array([np.ptp(outline, axis=0) for outline in outlines])
    width = np.median(extents[:, :2].max(axis=1))
    height = extents[:, 2].mean()
    return bool(
        0 < width < _WIDEST_IN_DEGREES and (height > _STEEPEST * width if height else is_on_a_map)
    )
