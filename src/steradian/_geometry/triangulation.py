"""Cutting polygons with the same number of corners into triangles and flat convex quads."""

from typing import NamedTuple

import mapbox_earcut
import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._geometry.precision import Precision

# A warp below this share of a polygon's size is taken for the rounding of its coordinates.
_LEAST_WARP = 1e-4
_PAIRS_AT_ONCE = 2_000_000


class Pieces(NamedTuple):
    polygon: Ints  # (pieces,): the polygon that each is cut from
    corners: Ints  # (pieces, 4): positions in that polygon; a triangle repeats its last
    warped: Mask  # (polygons,)
    crossing: Mask  # (polygons,): these cross themselves, and have no pieces


def cut_up(polygons: Floats, precision: Precision) -> Pieces:
    """Pieces of polygons of shape (n, k, 3), for k > 3."""
    outline, heights = _in_own_plane(polygons)
    size = np.linalg.norm(outline, axis=2).max(axis=1)
    warp = np.ptp(heights, axis=1)
    crossing = _edges_cross(outline, precision.contact)
    if polygons.shape[1] == 4:
        polygon, corners = _cut_quads(outline, warp <= precision.rounding, precision.rounding)
    else:
        polygon, corners, overlaps = _cut_ears(outline, precision.contact * size)
        crossing |= overlaps
    return Pieces(
        polygon, corners, warp > np.maximum(precision.contact, _LEAST_WARP * size), crossing
    )


def _longest(vectors: Floats) -> Floats:
    """Of vectors (n, k, 3), the first of each k that is nearly as long as any."""
    lengths = np.linalg.norm(vectors, axis=2)
    chosen = (lengths >= 0.9 * lengths.max(axis=1, keepdims=True)).argmax(axis=1)
    return vectors[np.arange(len(vectors)), chosen]


def unit_or_zero(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.divide(vectors, lengths, out=np.zeros_like(vectors), where=lengths > 0)


def _in_own_plane(polygons: Floats) -> tuple[Floats, Floats]:
    """Counter-clockwise plane coordinates (n, k, 2), and heights above that plane (n, k)."""
    spokes = polygons - polygons[:, :1]
    fan = np.cross(spokes[:, 1:-1], spokes[:, 2:])
    normal, widest = fan.sum(axis=1), _longest(fan)
    # The two halves of a bow tie cancel, and leave no normal.
    cancelled = np.linalg.norm(normal, axis=1) < 1e-9 * np.linalg.norm(widest, axis=1)
    normal = unit_or_zero(np.where(cancelled[:, None], widest, normal))
    across = unit_or_zero(np.cross(normal, _longest(spokes)))
    local = np.einsum("nkc,anc->nka", spokes, [np.cross(across, normal), across, normal])
    return local[..., :2], local[..., 2]


def _wedge(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _edges_cross(outline: Floats, margin: float) -> Mask:
    """Whether any two edges pass through each other by more than `margin`."""
    count, corners = outline.shape[:2]
    ends = np.roll(outline, -1, axis=1)
    along = unit_or_zero(ends - outline)
    crossing = np.zeros(count, bool)
    step = max(1, _PAIRS_AT_ONCE // (count * corners))
    for first in range(2, corners // 2 + 1, step):
        shifts = np.arange(first, min(first + step, corners // 2 + 1))
        mine = np.arange(corners)[None]
        other = (mine + shifts[:, None]) % corners
        straddles = []
        for line, edge in ((mine, other), (other, mine)):
            a, b = (_wedge(along[:, line], p[:, edge] - outline[:, line]) for p in (outline, ends))
            straddles.append((np.minimum(a, b) < -margin) & (np.maximum(a, b) > margin))
        crossing |= (straddles[0] & straddles[1]).any(axis=(1, 2))
    return crossing


def _cut_quads(outline: Floats, flat: Mask, rounding: float) -> tuple[Ints, Ints]:
    """Flat convex quads stay whole. The others are cut from corner 0, if that stays inside."""
    before, after = (np.roll(outline, step, axis=1) - outline for step in (1, -1))
    convex = _wedge(after, before) > rounding * np.linalg.norm(after - before, axis=2)
    whole = flat & convex.all(axis=1)
    start = np.where(convex[:, 1] & convex[:, 3], 0, 1)[~whole, None, None]
    halves = (start + np.array([[0, 1, 2, 2], [0, 2, 3, 3]])) % 4
    polygon = np.concatenate([np.flatnonzero(whole), np.repeat(np.flatnonzero(~whole), 2)])
    return polygon, np.concatenate([np.tile(np.arange(4), (whole.sum(), 1)), halves.reshape(-1, 4)])


def _cut_ears(outline: Floats, slack: Floats) -> tuple[Ints, Ints, Mask]:
    """Triangles, and whether they miss the polygon's area, as when it crosses at a corner."""
    ring = np.array([outline.shape[1]], np.uint32)
    ears = [
        mapbox_earcut.triangulate_float64(np.ascontiguousarray(points), ring).reshape(-1, 3)
        for points in outline
    ]
    polygon = np.repeat(np.arange(len(ears)), [len(triangles) for triangles in ears])
    corners = np.concatenate(ears).astype(np.int64)
    a, b, c = outline[polygon, corners.T]
    doubled = _wedge(b - a, c - a)
    corners[doubled < 0] = corners[doubled < 0, ::-1]
    enclosed = _wedge(outline, np.roll(outline, -1, axis=1)).sum(axis=1)
    missed = np.abs(np.bincount(polygon, np.abs(doubled), len(outline)) - enclosed)
    return polygon, corners[:, [0, 1, 2, 2]], missed > 8 * slack
