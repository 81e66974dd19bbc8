"""Exact view factors from points."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import new_stop_flag
from steradian._core.jit import kernel
from steradian._core.vectors import load
from steradian._factors.rows import Rows, Tally, credit, filled, has_room, new_tally, write_row
from steradian._geometry.outlines import unit_or_zero
from steradian._visibility.exact.beams import PIECES
from steradian._visibility.exact.eye import Eye, look, piece_seen, stand_at, with_eye
from steradian._visibility.twins import Lists
from steradian._visibility.world import World


class Receivers(NamedTuple):
    points: Floats  # (receivers, 3), in the tiles' frame
    normals: Floats  # (receivers, 3), of unit length
    under: Lists  # the tiles that each lies on, and does not see
    widest_gap: float  # between any receiver and such a tile

    def part(self, span: slice) -> "Receivers":
        start, stop, _ = span.indices(len(self.points))
        offsets = self.under.offsets[start : stop + 1]
        under = Lists(offsets - offsets[0], self.under.entries[offsets[0] : offsets[-1]])
        return Receivers(self.points[span], self.normals[span], under, self.widest_gap)

    def seeing(self, world: World) -> World:
        """The world as points see it."""
        gap = world.widest_gap + self.widest_gap
        return world._replace(rivals=world.strict_rivals, widest_gap=gap)


def on_tiles(points: Floats, normals: Floats, tiles: Ints) -> Receivers:
    """Receivers that each lie exactly on one tile."""
    return Receivers(points, normals, Lists(np.arange(len(tiles) + 1), tiles), 0.0)


class _Workspace(NamedTuple):
    columns: Ints  # for each label
    tally: Tally
    stop: Ints


def point_rows(world: World, columns: Ints, receivers: Receivers, stop: Ints) -> Rows:
    return with_eye(world, lambda eye: _rows_with(eye, world, columns, receivers, stop))


def _rows_with(eye: Eye, world: World, columns: Ints, receivers: Receivers, stop: Ints) -> Rows:
    world, tally = receivers.seeing(world), new_tally(columns)
    workspace = _Workspace(columns, tally, stop)

    def fill(first: int, rows: Rows) -> int:
        return _fill(world, eye, receivers.part(slice(first, None)), workspace, rows)

    return filled(tally, len(receivers.points), fill)


@kernel
def _fill(world: World, eye: Eye, receivers: Receivers, workspace: _Workspace, rows: Rows) -> int:
    entries, (columns, tally, stop) = 0, workspace
    for row in range(len(receivers.points)):
        if stop[0]:
            break
        if not has_room(tally, rows, entries):
            return row
        point, normal = load(receivers.points, row), load(receivers.normals, row)
        stand_at(world, eye, receivers.under, row, True)
        for piece in range(look(world, eye, point, normal)):
            label, factor = piece_seen(eye, piece)
            credit(tally, columns[label], factor)
        stand_at(world, eye, receivers.under, row, False)
        entries = write_row(tally, rows, row, entries)
    return len(receivers.points)


class View(NamedTuple):
    """The hemisphere of one receiver, as convex spherical polygons that do not overlap."""

    corners: Floats  # (pieces, 8, 3): unit directions, of which the first `counts` are in use
    counts: Ints  # (pieces,)
    columns: Ints  # (pieces,): the face seen; the number of faces if blocked; one more for space


def view_from(world: World, columns: Ints, receiver: Receivers) -> View:
    def compute(eye: Eye) -> View:
        keeping = eye._replace(beams=eye.beams._replace(keeps_all=True))
        _rows_with(keeping, world, columns, receiver, new_stop_flag())
        slots, labels = eye.beams.pieces[: eye.beams.used[PIECES]].T
        counts, corners = eye.beams.counts[slots], eye.beams.slots[slots].transpose(0, 2, 1)
        last = np.minimum(np.arange(corners.shape[1]), counts[:, None] - 1)
        corners = np.take_along_axis(corners, last[..., None], axis=1)
        return View(unit_or_zero(corners), counts, columns[labels])

    return with_eye(world, compute)
