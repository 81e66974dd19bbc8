"""Cutting ground into parcels: along the feet of walls, and in halves."""

from collections.abc import Iterator

import numpy as np

from steradian._core.arrays import Floats, Mask
from steradian._geometry.outlines import unit_or_zero
from steradian._geometry.tiles import Tiles

_NEAR = 1e-3  # of a wall's length: one that ends within this of the ground stands on it
_ON_THE_LINE = 1e-9  # of a polygon's size


def polygons_of(tiles: Tiles, face: int) -> list[Floats]:
    """Its tiles, in their frame."""
    own = tiles.corners[tiles.offsets[face] : tiles.offsets[face + 1]]
    return [quad[: 3 if (quad[2] == quad[3]).all() else 4] for quad in own]


def cut_at_walls(tiles: Tiles, is_ground: Mask) -> dict[int, list[Floats]]:
    """The parcels of each face of ground that a wall stands across. One side may be indoors."""
    others = ~is_ground[tiles.face_of]
    walls, gaps = tiles.corners[others], _NEAR * tiles.lengths[others]
    lows, highs = walls.min(axis=1).T - gaps, walls.max(axis=1).T + gaps
    parcels = {}
    for face in np.flatnonzero(is_ground).tolist():
        own, parts = polygons_of(tiles, face), list[Floats]()
        for polygon, normal in zip(own, tiles.normals[tiles.offsets[face] :], strict=False):
            low, high = polygon.min(axis=0), polygon.max(axis=0)
            near = np.flatnonzero((lows[0] <= high[0]) & (highs[0] >= low[0]))
            near = near[((high >= lows[:, near].T) & (low <= highs[:, near].T)).all(axis=1)]
            parts += _cut_along(polygon, normal, *_feet(walls[near], gaps[near], polygon, normal))
        if len(parts) > len(own):
            parcels[face] = parts
    return parcels


def _feet(walls: Floats, gaps: Floats, polygon: Floats, normal: Floats) -> tuple[Floats, Floats]:
    """Where walls pass just above a polygon's plane, shape (feet, 2, 3); and how far above."""
    heights = (walls - polygon[0]) @ normal - gaps[:, None]
    onward, next_heights = np.roll(walls, -1, axis=1), np.roll(heights, -1, axis=1)
    crosses = (heights > 0) != (next_heights > 0)
    crosses &= (stands := crosses.sum(axis=1) == 2)[:, None]
    shares = heights[crosses] / (heights - next_heights)[crosses]
    ends = walls[crosses] + shares[:, None] * (onward - walls)[crosses]
    return ends.reshape(-1, 2, 3), gaps[stands]


def _cut_along(polygon: Floats, normal: Floats, feet: Floats, gaps: Floats) -> Iterator[Floats]:
    waiting = [(polygon, feet, gaps)]
    while waiting:
        polygon, feet, gaps = waiting.pop()
        if len(feet):
            lengths = _lengths_within(polygon, normal, feet, gaps)
            feet, gaps, lengths = (each[lengths > gaps] for each in (feet, gaps, lengths))
        if len(feet):
            start, end = feet[lengths.argmax()]
            parts = _parted(polygon, (polygon - start) @ np.cross(normal, end - start))
            feet, gaps = (np.delete(each, lengths.argmax(), axis=0) for each in (feet, gaps))
            waiting += [(part, feet, gaps) for part in parts]
        else:
            yield polygon


def _lengths_within(polygon: Floats, normal: Floats, feet: Floats, gaps: Floats) -> Floats:
    """How much of each foot is further inside than its gap."""
    inward = unit_or_zero(np.cross(normal, np.roll(polygon, -1, axis=0) - polygon))
    depths = feet @ inward.T - np.vecdot(polygon, inward) - gaps[:, None, None]
    start, end = depths[:, 0], depths[:, 1]
    shares = np.divide(start, start - end, np.zeros_like(start), where=start != end)
    enters = np.where(start >= 0, 0.0, np.where(end > 0, shares, 1.0)).max(axis=1)
    leaves = np.where(end >= 0, 1.0, np.where(start > 0, shares, 0.0)).min(axis=1)
    return (leaves - enters) * np.linalg.norm(feet[:, 1] - feet[:, 0], axis=1)


def halved(polygons: list[Floats], times: int) -> list[Floats]:
    """The longest is cut across the middle, so many times."""
    polygons, spans = polygons.copy(), [_span_of(polygon) for polygon in polygons]
    for _ in range(times):
        longest = int(np.argmax([way @ way for _, way in spans]))
        polygon, (middle, way) = polygons.pop(longest), spans.pop(longest)
        parts = _parted(polygon, (polygon - middle) @ way)
        polygons, spans = polygons + parts, spans + [_span_of(part) for part in parts]
    return polygons


def _span_of(polygon: Floats) -> tuple[Floats, Floats]:
    """Its middle and its extent along its longest edge, so that rectangles stay rectangles."""
    edges = np.roll(polygon, -1, axis=0) - polygon
    way = unit_or_zero(edges[np.vecdot(edges, edges).argmax()])
    along = polygon @ way
    return (polygon[along.argmin()] + polygon[along.argmax()]) / 2, way * np.ptp(along)


def _parted(polygon: Floats, heights: Floats) -> list[Floats]:
    """The parts of a convex polygon on each side of the line where its heights pass zero."""
    heights = heights * (np.abs(heights) > _ON_THE_LINE * np.ptp(heights))
    sides: tuple[list[Floats], list[Floats]] = [], []
    for k in range(len(polygon)):
        before, here = heights[k - 1], heights[k]
        if before * here < 0:
            for side in sides:
                side.append(polygon[k] + (polygon[k - 1] - polygon[k]) * (here / (here - before)))
        for side, is_on in zip(sides, (here >= 0, here <= 0), strict=True):
            side += [polygon[k]] * int(is_on)
    return [np.array(side) for side in sides if len(side) >= 3]
