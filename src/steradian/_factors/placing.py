"""Putting a caller's points into a scene: which faces each lies on, and on which side of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from steradian._core.arrays import (
    Floats,
    Ints,
    Mask,
    as_unit_vectors,
    as_vectors,
    for_kernel,
    paired,
)
from steradian._core.chunks import in_threads, interruptibly, spans
from steradian._core.errors import InputError, listed, warn
from steradian._factors.points import Receivers, View, point_rows, view_from
from steradian._factors.rows import SPACE
from steradian._geometry.outlines import unit_or_zero
from steradian._geometry.tiles import Tiles
from steradian._model import Model
from steradian._visibility.ambiguities import Ambiguity
from steradian._visibility.overlaps import Approaches, approaches_of, shapes_of
from steradian._visibility.resting import resting_places
from steradian._visibility.twins import lists_of

# Cosines: between faces in one plane; between a receiver and a face that it is flush with; and
# below which a receiver is edge-on to a face.
_COPLANAR, _FLUSH, _EDGE_ON = 0.999, 1 - 1e-5, 0.1
_BEYOND = 0.01  # of its length, by which a tile must extend to one side of a plane
_INDOORS = 0.25  # the most space that a wall of a room sees
_MOST_PUSHES, _LONGEST_WAY = 200, 100.0


def receivers_of(
    model: Model, points: ArrayLike, normals: ArrayLike, threads: int | None = None
) -> Receivers:
    """A caller's points and normals, checked, broadcast together and placed."""
    if hasattr(points, "normals"):
        raise InputError("points must be an array; of sensors, give .points and .normals")
    places, facing = paired(as_vectors(points, "points"), as_unit_vectors(normals, "normals"))
    receivers, ambiguities = placed(model, places, facing, threads)
    for ambiguity in ambiguities:
        warn(ambiguity)
    return receivers


def placed(
    model: Model, points: Floats, normals: Floats, threads: int | None = None
) -> tuple[Receivers, list[str]]:
    """Receivers at the user's points (n, 3) with unit normals, and what is ambiguous about them."""
    tiles, parts = model.tiles, (model.bsp, model.contacts)
    near, lies, is_ambiguous = interruptibly(
        lambda: resting_places(model.mesh, model.tiles_as_stored, *parts, points, normals)
    )
    ambiguities = []
    for touch in (True, False):
        if (some := near.take(is_ambiguous & (lies == touch))).points.size:
            faces, gaps = np.unique(tiles.face_of[some.tiles]), np.abs(some.heights) * tiles.unit
            ambiguity = Ambiguity(faces, gaps, touch)
            ambiguities.append(f"{listed('point', np.unique(some.points))} and {ambiguity}")
    on = near.take(lies)
    receivers = _lying_on(tiles.to_frame(points), normals, on)
    receivers, astride = _moved_clear(model, receivers, on, threads)
    return receivers, ambiguities + _of_unknown_sides(tiles, receivers, astride)


def plainly_placed(model: Model, points: Floats, normals: Floats) -> Receivers:
    """Points in the tiles' frame that lie on the tiles within their slack, and are never moved."""
    shapes, reaches = shapes_of(model.tiles), np.full(len(model.tiles), model.tiles.slack)
    points, normals = for_kernel(points), for_kernel(normals)
    near = approaches_of(shapes, model.bsp, reaches, points)
    return _lying_on(points, normals, near.take(near.beyond <= model.tiles.slack))


def _lying_on(points: Floats, normals: Floats, on: Approaches) -> Receivers:
    under = lists_of(on.points, on.tiles, on.tiles, len(points))
    gap = float(np.abs(on.heights).max(initial=0.0))
    return Receivers(for_kernel(points), for_kernel(normals), under, gap)


class _Sides(NamedTuple):
    """For each pair of a point and a tile that it lies on."""

    ways: Floats  # the normal of the side that the point is on, or zero if that is unknown
    weights: Floats  # 1 over how many of the point's tiles share this one's plane
    is_corner: Mask  # the point lies on other planes too


def _moved_clear(
    model: Model, receivers: Receivers, on: Approaches, threads: int | None
) -> tuple[Receivers, Approaches]:
    """Move the points on edges and in corners just in front of their faces, which they then see.

    So too a point that is tilted on a wall of a room, and would otherwise see out through it. Also
    returns the tiles in corners of which the point might be on either side.
    """
    tiles, count = model.tiles, len(receivers.points)
    cosines = np.vecdot(tiles.normals[on.tiles], receivers.normals[on.points])
    is_tilted = np.bincount(on.points, np.abs(cosines) < _FLUSH, count) > 0
    if not is_tilted.any():
        return receivers, on.take(is_tilted[on.points])
    flush, on = on.take(~is_tilted[on.points]), on.take(is_tilted[on.points])
    sides = _sides_of(model, receivers, on)
    is_known = sides.ways.any(axis=1)
    ways = _ways_out(on.points[is_known], sides.ways[is_known], sides.weights[is_known], count)
    # The step itself moves the view, and rounding does so the more, the shorter the step is.
    steps = np.zeros(count)
    np.maximum.at(steps, on.points, np.sqrt(tiles.rounding * tiles.lengths[on.tiles]))
    np.maximum.at(steps, on.points, 3 * np.abs(on.heights))
    moved = receivers.points + _onto_planes(tiles, on, count) + ways * steps[:, None]

    moves = np.count_nonzero(ways, axis=1) > 0
    on_one_plane = np.unique(on.points[~sides.is_corner & moves[on.points]])
    moves[on_one_plane] = _are_indoors(model, moved[on_one_plane], ways[on_one_plane], threads)
    stays = ~(moves[on.points] & is_known)
    under = Approaches._make(map(np.concatenate, zip(flush, on.take(stays), strict=True)))
    points = np.where(moves[:, None], moved, receivers.points)
    return _lying_on(points, receivers.normals, under), on.take(stays & sides.is_corner)


def _sides_of(model: Model, receivers: Receivers, on: Approaches) -> _Sides:
    """A point is in front of a one-sided face. Where both sides are alike, it is on the one that
    it faces; or, if it is edge-on, on that to which its other faces extend.
    """
    tiles, count = model.tiles, len(on.points)
    normals, is_sheet = tiles.normals[on.tiles], model.mesh.radiating[tiles.face_of[on.tiles]] != 1
    own, other = on.pairs()
    cosines = np.vecdot(normals[own], normals[other])
    is_coplanar = np.abs(cosines) > _COPLANAR

    def anywhere(pairs: Mask) -> Mask:
        return np.bincount(own, pairs, count) > 0

    has_front, has_back = (
        anywhere(is_coplanar & ~is_sheet[other] & (way * cosines > 0)) for way in (1, -1)
    )
    has_two_sides = (has_front == has_back) | anywhere(
        is_coplanar & model.mesh.two_sided[tiles.face_of[on.tiles[other]]]
    )
    spokes = tiles.corners[on.tiles] - receivers.points[on.points, None]
    slopes = np.einsum("nkc,nc->nk", spokes[other], normals[own])
    slopes /= tiles.lengths[on.tiles[other], None]
    ahead, behind = (
        anywhere(~is_coplanar & (way * slopes > _BEYOND).any(axis=1)) for way in (1, -1)
    )
    facing, is_corner = np.vecdot(normals, receivers.normals[on.points]), anywhere(~is_coplanar)
    one_side = 1.0 * has_front - has_back
    # In a room whose faces are turned outward, the other faces extend behind the floor.
    is_inside = (one_side * facing < -_COPLANAR) & (one_side * (1.0 * ahead - behind) < 0)
    has_two_sides |= anywhere((is_inside & ~has_two_sides)[other])
    signs = np.where(np.abs(facing) > _EDGE_ON, np.sign(facing), 1.0 * ahead - behind)
    signs = np.where(has_two_sides, signs, one_side)
    signs[~is_corner & (signs * facing < -_EDGE_ON)] = 0  # it is on the back
    return _Sides(normals * signs[:, None], 1 / np.bincount(own, is_coplanar, count), is_corner)


def _onto_planes(tiles: Tiles, on: Approaches, count: int) -> Floats:
    """The shift that best puts each point in its tiles' planes, so that noise favours none."""
    normals, shifts = tiles.normals[on.tiles], np.zeros((count, 3))
    points, numbers = np.unique(on.points, return_inverse=True)
    squares, pulls = np.zeros((len(points), 3, 3)), np.zeros((len(points), 3))
    np.add.at(squares, numbers, normals[:, :, None] * normals[:, None])
    np.add.at(pulls, numbers, -normals * on.heights[:, None])
    inverses = np.linalg.pinv(squares, rcond=1 - _COPLANAR, hermitian=True)
    shifts[points] = np.einsum("nij,nj->ni", inverses, pulls)
    return shifts


def _ways_out(points: Ints, normals: Floats, weights: Floats, count: int) -> Floats:
    """For each point, a short vector that rises by 1 or more along all its `normals`, or zero."""
    ways, found = np.zeros((2, count, 3))
    np.add.at(ways, points, normals * weights[:, None])
    for _ in range(_MOST_PUSHES):
        if not len(points):
            break
        rises, least = np.vecdot(ways[points], normals), np.full(count, np.inf)
        np.minimum.at(least, points, rises)
        done = points[_LONGEST_WAY * least[points] > np.linalg.norm(ways[points], axis=1)]
        found[done] = ways[done] / least[done, None]
        np.add.at(ways, points, normals * (weights * np.maximum(1 - rises, 0) / 2)[:, None])
        left = ~found[points].any(axis=1)
        points, normals, weights = points[left], normals[left], weights[left]
    return found


def _are_indoors(model: Model, points: Floats, ways: Floats, threads: int | None) -> Mask:
    nothing = Approaches(*np.zeros((2, 0), np.int64), *np.zeros((2, 0)))
    receivers = _lying_on(points, unit_or_zero(ways), nothing)
    world, columns = model.world, model.columns
    parts = in_threads(
        lambda span, stop: point_rows(world, columns, receivers.part(span), stop).shares[:, SPACE],
        spans(len(points), 32, 1024),
        threads,
    )
    return np.concatenate([np.zeros(0), *parts]) < _INDOORS


def _of_unknown_sides(tiles: Tiles, receivers: Receivers, on: Approaches) -> list[str]:
    spokes = tiles.corners[on.tiles] - receivers.points[on.points, None]
    rises = np.einsum("nkc,nc->nk", spokes, receivers.normals[on.points]).max(axis=1)
    if not (on := on.take(rises > _BEYOND * tiles.lengths[on.tiles])).points.size:
        return []
    return [
        f"{listed('point', np.unique(on.points))}: on "
        f"{listed('face', np.unique(tiles.face_of[on.tiles]))}, with nothing to tell on which "
        "side, and so seeing both; move the points to one side"
    ]


def view_at(model: Model, point: ArrayLike, normal: ArrayLike) -> View:
    """What one receiver sees."""
    world, receiver = model.world, receivers_of(model, point, normal)
    return interruptibly(lambda: view_from(world, model.columns, receiver))
