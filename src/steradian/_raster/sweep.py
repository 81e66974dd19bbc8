"""One azimuth, for a band of parallel lines that lie a cell apart.

The sweep starts at the far side and comes back a row at each step, while the lines drift sideways
by at most a column. Each cell belongs to the line that passes nearest, and has that line's lane.
Its horizon is the highest of three:

- its own slope, or the level;
- the ground under its own ray for the first steps, wherever that crosses a row or a column;
- beyond those, the hull of the ground under its line. That is up to half a cell beside the ray,
  which so far away is a small change of azimuth.

No data is NaN, which loses every comparison. Nothing that a lane holds depends on the band.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from steradian._core.arrays import Ints, Singles, aligned
from steradian._core.jit import inline, kernel, unsigned
from steradian._core.lanes import (
    PACKET,
    Lanes,
    above,
    blend,
    larger,
    load_lanes,
    singles,
    store_lanes,
)
from steradian._raster.headings import ON_CELL, Heading
from steradian._raster.hulls import CORNER, add_corner, corner_from, start_hull, tangent_corner
from steradian._raster.wedges import hidden_sky

_MARGIN = PACKET  # columns of the window on each side of the band

Span = tuple[int, int]  # the first lane that is in the raster, and the first after those


class Field(NamedTuple):
    """A raster, laid as a `Heading` needs it."""

    heights: Singles
    along: Singles  # the rise from one row to the next
    across: Singles  # and from one column to the next
    losses: Singles  # the sum over azimuths of `hidden_sky` times their angles


class Workspace(NamedTuple):
    window: Singles  # the heights of the last rows, shifted to follow the lines, as a ring
    starts: Ints  # where column 0 of the row so many steps away would be in the window
    offsets: Ints  # where the two cells of each crossing are there, for lane 0
    hulls: Singles
    # For each lane:
    tops: Ints  # its hull's top corner
    tangents: Ints  # the corner that its last cell saw
    slopes: Singles  # as rises for each step
    horizons: Singles
    lengths: Singles  # of a step
    angles: Singles
    bends: Singles
    places: Singles  # of a point on the line; then how far its tangent's corner is
    heights: Singles  # of that point; then how much higher that corner is; then the loss


def new_workspace(heading: Heading, lines: int, steps: int) -> Workspace:
    """For a band of `lines`, a multiple of `PACKET`."""
    kept = heading.reach + 2
    room = CORNER * (steps + 1) | PACKET  # so that the hulls do not share sets of the cache
    return Workspace(
        aligned((lines + 2 * _MARGIN) << (kept - 1).bit_length(), np.float32),
        np.empty(kept, np.int64),
        np.empty(2 * len(heading.crossings), np.int64),
        np.empty(lines * room, np.float32),
        *np.empty((2, lines), np.int64),
        *np.ones((7, lines), np.float32),
    )


@kernel
def sweep(field: Field, heading: Heading, line: int, steps: Span, work: Workspace) -> None:
    """Add to the losses of a band that starts with `line`, which is its column at step 0.

    `steps` must cover all in which the band is within two columns of the raster.
    """
    rows, columns = field.heights.shape
    _clear(work)
    for step in range(steps[0], steps[1]):
        row = step if heading.forward < 0 else rows - 1 - step
        column = line + _drift(heading, step)  # that of lane 0
        lanes = max(-column, 0), min(columns - column, len(work.tops))
        _turn_window(heading, line, step, work)
        _take_heights(field.heights, row, column, work)
        if lanes[0] < lanes[1]:
            _take_cells(field, heading, row, column, lanes, work)
            _look_near(heading, column, lanes, work)
            _sample_lines(heading, line, step - heading.reach, lanes, work)
            _look_far(column, step, lanes, work)
            _add_losses(field.losses, row, column, lanes, work)


@inline
def _drift(heading: Heading, step: int) -> int:
    return math.floor(0.5 - heading.sideways * step)


@inline
def _packets(lanes: Span) -> range:
    return range(lanes[0] - lanes[0] % PACKET, lanes[1], PACKET)


@inline
def _clear(work: Workspace) -> None:
    for k in range(len(work.window)):
        work.window[k] = np.nan
    room = len(work.hulls) // len(work.tops)
    for lane in range(len(work.tops)):
        work.tops[lane] = work.tangents[lane] = lane * room
        start_hull(work.hulls, lane * room)


@inline
def _turn_window(heading: Heading, line: int, step: int, work: Workspace) -> None:
    width = len(work.tops) + 2 * _MARGIN
    last_slot = len(work.window) // width - 1
    for back in range(len(work.starts)):
        slot = (step - back) & last_slot
        work.starts[back] = slot * width + _MARGIN - line - _drift(heading, step - back)


@inline
def _take_heights(heights: Singles, row: int, column: int, work: Workspace) -> None:
    start, first, last = work.starts[0], column - _MARGIN, column + len(work.tops) + _MARGIN
    for c in range(first, last):
        work.window[unsigned(start + c)] = np.nan
    for c in range(max(first, 0), min(last, heights.shape[1])):
        work.window[unsigned(start + c)] = heights[row, unsigned(c)]


@inline
def _take_cells(
    field: Field, heading: Heading, row: int, column: int, lanes: Span, work: Workspace
) -> None:
    forward, sideways = np.float32(heading.forward), np.float32(heading.sideways)
    for lane in range(lanes[0], lanes[1]):
        k, c = unsigned(lane), unsigned(column + lane)
        work.slopes[k] = forward * field.along[row, c] + sideways * field.across[row, c]
    if heading.is_transposed and len(heading.lengths) > 1:
        for lane in range(lanes[0], lanes[1]):
            work.lengths[unsigned(lane)] = heading.lengths[unsigned(column + lane)]
            work.angles[unsigned(lane)] = heading.angles[unsigned(column + lane)]
    else:
        own = min(row, len(heading.lengths) - 1)
        length, angle = heading.lengths[own], heading.angles[own]
        for lane in range(len(work.lengths)):
            work.lengths[lane], work.angles[lane] = length, angle


@inline
def _between(window: Singles, first: int, second: int, share: float) -> Lanes:
    low = load_lanes(window, first)
    return low + (load_lanes(window, second) - low) * share


@inline
def _look_near(heading: Heading, column: int, lanes: Span, work: Workspace) -> None:
    """Set each horizon from the cell's slope and its own ray."""
    crossings, blends, offsets = heading.crossings, heading.blends, work.offsets
    for n in range(len(crossings)):
        offsets[2 * n] = work.starts[crossings[n, 0]] + column + crossings[n, 1]
        offsets[2 * n + 1] = work.starts[crossings[n, 2]] + column + crossings[n, 3]
    for lane in _packets(lanes):
        eye = load_lanes(work.window, work.starts[0] + column + lane)
        length = load_lanes(work.lengths, lane)
        bend = length * length * heading.curvature
        horizon = larger(load_lanes(work.slopes, lane), 0.0)
        for n in range(len(crossings)):
            first, second = offsets[2 * n] + lane, offsets[2 * n + 1] + lane
            ground = _between(work.window, first, second, blends[n, 0])
            horizon = larger((ground - eye) * blends[n, 2] - bend * blends[n, 1], horizon)
        store_lanes(work.bends, lane, bend)
        store_lanes(work.horizons, lane, horizon)


@inline
def _sample_lines(heading: Heading, line: int, step: int, lanes: Span, work: Workspace) -> None:
    """A point of each line: on the row of `step`, or on a column just before, if that is higher."""
    near, far = work.starts[heading.reach] + line, work.starts[heading.reach + 1] + line
    place = -heading.sideways * step
    left, right = math.floor(place + ON_CELL), math.ceil(place - ON_CELL)
    crossed = left + 1 if heading.sideways > 0 else right - 1
    back = (crossed - place) / heading.sideways
    for lane in _packets(lanes):
        on_row = _between(work.window, near + left + lane, near + right + lane, place - left)
        on_column = on_row
        if 0 < back < 1 - ON_CELL:
            on_column = _between(work.window, near + crossed + lane, far + crossed + lane, back)
        is_row = above(on_row, -np.inf) & ~above(on_column, on_row)
        store_lanes(work.heights, lane, blend(is_row, on_row, on_column))
        store_lanes(work.places, lane, blend(is_row, singles(step), step - back))


@inline
def _look_far(column: int, step: int, lanes: Span, work: Workspace) -> None:
    """Put each line's point on its hull, and find the corner that stands highest for its cell."""
    place: Any = np.float32(step)
    hulls, eyes, room = work.hulls, work.starts[0] + column, len(work.hulls) // len(work.tops)
    for lane in range(lanes[0], lanes[1]):
        k, eye = unsigned(lane), work.window[unsigned(eyes + lane)]
        top, bend = work.tops[k], work.bends[k]
        if not math.isnan(work.heights[k]):
            top = add_corner(hulls, lane * room, top, work.places[k], work.heights[k], bend)
        corner = min(work.tangents[k], top)
        corner = tangent_corner(hulls, corner, top, place, eye, bend, work.horizons[k])
        work.tops[k], work.tangents[k] = top, corner
        work.places[k], work.heights[k] = corner_from(hulls, corner, place, eye)


@inline
def _add_losses(losses: Singles, row: int, column: int, lanes: Span, work: Workspace) -> None:
    for lane in _packets(lanes):
        distance, rise = load_lanes(work.places, lane), load_lanes(work.heights, lane)
        far = rise / distance - load_lanes(work.bends, lane) * distance
        horizon = larger(far, load_lanes(work.horizons, lane))
        length = load_lanes(work.lengths, lane)
        loss = hidden_sky(horizon / length, load_lanes(work.slopes, lane) / length)
        store_lanes(work.heights, lane, loss * load_lanes(work.angles, lane))
    for lane in range(lanes[0], lanes[1]):
        losses[row, unsigned(column + lane)] += work.heights[unsigned(lane)]
