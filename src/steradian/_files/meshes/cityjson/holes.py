"""A surface with holes as one ring, which reaches each hole by a bridge of no width."""

from itertools import pairwise, product

import numpy as np

from steradian._core.arrays import Floats, Ints, offsets_from_counts
from steradian._geometry.cutouts import Ring, remainder, signed_area
from steradian._geometry.outlines import doubled_areas, ears, in_own_plane
from steradian._geometry.precision import ARITHMETIC_ERROR, COARSEST_STEP

# As shares of the surface's size: what is one point, and the most that is put down to rounding.
_SAME_POINT, _MOST_MISFIT = 1e-9, 1e-2
_LARGEST = 1e100  # a larger coordinate, or NaN, is left for `Mesh` to refuse
_TURNS = np.array([[(1, 0), (0, 1)], [(-1, 0), (0, -1)], [(0, 1), (-1, 0)]])


def keyhole(points: Floats, sizes: Ints, steps: Floats) -> tuple[Ring, int]:
    """The ring, as indices into `points`, and the number of holes that do not fit.

    `points` holds the outline and then the holes, which have these `sizes`, run either way round,
    and have been rounded to `steps`.
    """
    outline, *holes = (list(range(*ends)) for ends in pairwise(offsets_from_counts(sizes)))
    holes = [hole for hole in holes if len(hole) >= 3]
    if len(outline) < 3 or not holes or not np.abs(points).max() < _LARGEST:
        return outline, len(holes)
    if not (size := np.ptp(points[outline], axis=0).max()):
        return outline, len(holes)
    flat = _in_plane_of((points - points[0]) / size, outline)
    fine = max(_SAME_POINT, ARITHMETIC_ERROR * np.abs(points).max() / size)
    coarse = min(float(np.linalg.norm(np.maximum(steps, COARSEST_STEP))) / size, _MOST_MISFIT)
    holes = [hole[:: 1 if signed_area(flat[hole]) > 0 else -1] for hole in holes]
    ring, fitting, waiting = outline, list[Ring](), [holes]
    while waiting:  # a batch that does not fit is tried again by halves
        batch = waiting.pop()
        if (cut := _cut(flat, outline, fitting + batch, fine, coarse)) is not None:
            ring, fitting = cut, fitting + batch
        elif half := len(batch) // 2:
            waiting += batch[half:], batch[:half]
    return ring, len(holes) - len(fitting)


def _in_plane_of(points: Floats, outline: Ring) -> Floats:
    """Plane coordinates of all the points, in which the outline runs counter-clockwise."""
    # Spikes from the first corner take in the other points, and leave the normal as it is.
    others = np.arange(len(outline), len(points))
    walk = np.concatenate([outline, np.column_stack([0 * others, others]).ravel()])
    flat = in_own_plane(points[walk][None])[0][0]
    return np.concatenate([flat[: len(outline)], flat[len(outline) + 1 :: 2]])


def _cut(flat: Floats, outline: Ring, holes: list[Ring], fine: float, coarse: float) -> Ring | None:
    """Nothing, unless the holes fit as they are or once rounding is allowed for."""
    # Ear clipping now and then jams on a sound ring. With the plane turned, the bridges differ.
    for turn, tolerance in product(_TURNS, (fine, coarse)):
        rings = remainder(flat @ turn, outline, holes, tolerance)
        if all(_is_simple(flat[ring], fine) for ring in rings):
            if len(rings) == 1:
                return rings[0]
            # Holes that reach right across leave several parts, or none.
            return [n for ring in rings for n in (*ring, ring[0], rings[0][0])] or outline[:1]
    return None


def _is_simple(ring: Floats, margin: float) -> bool:
    """A ring that goes round any place backward has less area than its triangles."""
    filled = np.abs(doubled_areas(ring[ears(ring)])).sum() / 2
    return bool(abs(filled - signed_area(ring)) <= margin)
