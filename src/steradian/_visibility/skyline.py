"""A skyline over a quarter of the compass: the upper envelope of straight edges.

With x ahead, y to the left and z up, a direction is s = y / x, from -1 to 1, and t = z / x. An edge
is then a straight segment. The envelope is held exactly. Its range of s is divided into bays only
so that the segments at some s are found at once.
"""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, routine, unsigned
from steradian._core.lanes import WIDTH, blend, total
from steradian._core.vectors import Vector
from steradian._visibility.contour import edge_terms, unit_lanes
from steradian._visibility.convex import in_use, load_corners

Segment = tuple[float, float, float, float, float]  # s and t at its start and its end, and a tag

UNTAGGED = -1.0
_SEGMENTS, OVERFLOWED = range(2)


class Skyline(NamedTuple):
    """A bay that changes is written anew, after all others."""

    segments: Floats  # (room, 5)
    runs: Ints  # (bays, 2): where each bay's segments start and end
    floors: Floats  # (bays,): the least t in each bay
    outline: Floats  # (3, more than twice the room): working memory
    used: Ints  # how many _SEGMENTS, and whether they ever OVERFLOWED


def new_skyline(bays: int, room: int) -> Skyline:
    runs, outline = np.empty((bays, 2), np.int64), np.zeros((3, 2 * room + 3 * WIDTH))
    return Skyline(np.empty((room, 5)), runs, np.empty(bays), outline, np.zeros(2, np.int64))


@inline
def _segment_at(line: Skyline, k: int) -> Segment:
    row = line.segments[unsigned(k)]
    return row[0], row[1], row[2], row[3], row[4]


@inline
def _append(line: Skyline, segment: Segment) -> None:
    row = line.segments[unsigned(line.used[_SEGMENTS])]
    row[0], row[1], row[2], row[3], row[4] = segment
    line.used[_SEGMENTS] += segment[2] > segment[0]


@inline
def _height(segment: Segment, s: float) -> float:
    return segment[1] + (segment[3] - segment[1]) * ((s - segment[0]) / (segment[2] - segment[0]))


@inline
def _part(segment: Segment, start: float, end: float) -> Segment:
    return start, _height(segment, start), end, _height(segment, end), segment[4]


@inline
def _bay_at(line: Skyline, s: float) -> int:
    bays = len(line.floors)
    return int(max(0.0, min((s + 1) * (bays / 2), bays - 1.0)))


@routine
def start_level(line: Skyline, normal: Vector) -> None:
    """Begin with the horizon of a receiver whose normal has a positive z."""
    right, left = (normal[1] - normal[0]) / normal[2], -(normal[1] + normal[0]) / normal[2]
    level = -1.0, right, 1.0, left, UNTAGGED
    bays, line.used[_SEGMENTS] = len(line.floors), 0
    for bay in range(bays):
        part = _part(level, 2 * bay / bays - 1, 2 * (bay + 1) / bays - 1)
        _append(line, part)
        line.runs[bay, 0], line.runs[bay, 1] = bay, bay + 1
        line.floors[bay] = min(part[1], part[3])


@routine
def list_tags(line: Skyline, tags: Ints, count: int) -> int:
    """Add the tags of the edges that form the skyline to the first `count`. Returns how many."""
    previous = UNTAGGED
    for bay in range(len(line.floors)):
        for k in range(line.runs[bay, 0], line.runs[bay, 1]):
            tag = line.segments[k, 4]
            if count == len(tags):
                line.used[OVERFLOWED] = 1
            elif tag != previous and tag != UNTAGGED:
                tags[count], count, previous = tag, count + 1, tag
    return count


@inline
def hides(line: Skyline, left: float, right: float, top: float) -> bool:
    """Whether the skyline is surely above `top` between two values of s."""
    for bay in range(_bay_at(line, left), _bay_at(line, right) + 1):
        if line.floors[unsigned(bay)] >= top:
            continue
        for k in range(line.runs[unsigned(bay), 0], line.runs[unsigned(bay), 1]):
            start, low, end, high, _ = _segment_at(line, k)
            if (end > left) & (start < right) & (min(low, high) < top):
                return False
    return True


@routine
def raise_to(line: Skyline, edge: Segment) -> None:
    """Make the skyline no lower than an edge."""
    for bay in range(_bay_at(line, edge[0]), _bay_at(line, edge[2]) + 1):
        if line.floors[unsigned(bay)] < max(edge[1], edge[3]):
            _raise_bay(line, bay, edge)


@inline
def _raise_bay(line: Skyline, bay: int, edge: Segment) -> None:
    first, last, written = line.runs[bay, 0], line.runs[bay, 1], line.used[_SEGMENTS]
    if written + 3 * (last - first) + 2 > len(line.segments):
        line.used[OVERFLOWED] = 1
        return
    since, changed = np.nan, False  # since when the edge has been on top
    for k in range(first, last):
        old = _segment_at(line, k)
        start, end = _stretch_above(edge, old)
        if not start <= old[0] and since == since:
            _append(line, _part(edge, since, old[0]))
            since = np.nan
        if not start < end:
            _append(line, old)
            continue
        _append(line, _part(old, old[0], start))
        since, changed = since if since == since else start, True
        if end < old[2] or k == last - 1:
            _append(line, _part(edge, since, end))
            _append(line, _part(old, end, old[2]))
            since = np.nan
    if not changed:
        line.used[_SEGMENTS] = written
        return
    floor = np.inf
    for k in range(written, line.used[_SEGMENTS]):
        floor = min(floor, line.segments[unsigned(k), 1], line.segments[unsigned(k), 3])
    line.runs[bay, 0], line.runs[bay, 1] = written, line.used[_SEGMENTS]
    line.floors[bay] = floor


@inline
def _stretch_above(edge: Segment, old: Segment) -> tuple[float, float]:
    """The range of s in which `edge` is above `old`, or NaN if there is none."""
    start, end = max(edge[0], old[0]), min(edge[2], old[2])
    if start >= end:
        return np.nan, np.nan
    before = _height(edge, start) - _height(old, start)
    after = _height(edge, end) - _height(old, end)
    crossing = start + (end - start) * (before / (before - after))
    start, end = start if before > 0 else crossing, end if after > 0 else min(crossing, end)
    return (start, end) if max(before, after) > 1e-13 and start < end else (np.nan, np.nan)


@routine
def sky_above(line: Skyline, normal: Vector) -> float:
    """The view factor to all that is between the skyline and the zenith."""
    outline, count = line.outline, 1
    outline[0, 0], outline[1, 0], outline[2, 0] = 0.0, 0.0, 1.0
    for bay in range(len(line.floors)):
        for k in range(line.runs[bay, 0], line.runs[bay, 1]):
            start, low, end, high, _ = _segment_at(line, k)
            i = unsigned(count)
            outline[0, i], outline[1, i], outline[2, i] = 1.0, start, low
            count += abs(low - outline[2, i - unsigned(1)]) > 1e-12 or count == 1  # at a step
            i = unsigned(count)
            outline[0, i], outline[1, i], outline[2, i] = 1.0, end, high
            count += 1
    outline[0, count], outline[1, count], outline[2, count] = 0.0, 0.0, 1.0
    terms = blend(0, 0.0, 0.0)
    for k in range(0, count, WIDTH):
        starts = unit_lanes(load_corners(outline, k, outline.shape[1]))
        ends = unit_lanes(load_corners(outline, k + 1, outline.shape[1]))
        terms = terms + blend(in_use(min(count - k, WIDTH)), edge_terms(starts, ends, normal), 0.0)
    return total(terms)
