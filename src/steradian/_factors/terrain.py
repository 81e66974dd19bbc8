"""The view factors to space of a terrain's faces, from their skylines.

The same far edges form the skyline from all over one patch, to second order in its size. So they
are picked once, from its centre. Each point then sees those, and all that is near.
"""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, kernel, spliced
from steradian._core.vectors import Vector, add, load, scale, store, sub
from steradian._factors.faces import AIM, rule_for
from steradian._factors.model import Model
from steradian._factors.patches import (
    Patches,
    Rule,
    area_of,
    can_divide,
    lengths_of,
    mean_of,
    new_patches,
    place_points,
    point_at,
    pop,
    push_halves,
    push_polygon,
    rule_errors,
)
from steradian._factors.rows import BLOCKED, ERROR, SPACE, Rows, new_rows
from steradian._geometry.terrain import upward_of
from steradian._visibility.bounds import Axes
from steradian._visibility.nearby import Quad, in_lanes, quad_at
from steradian._visibility.ridges import (
    Outlook,
    Trail,
    along,
    edge_tagged,
    new_trail,
    raise_to_edge,
    raise_to_ridges,
)
from steradian._visibility.skyline import (
    OVERFLOWED,
    Skyline,
    list_tags,
    new_skyline,
    sky_above,
    start_level,
)
from steradian._visibility.world import World

# Finer work needs the exact factors of the neighbouring faces, which a skyline does not name.
_FINEST_TOLERANCE = 1e-5
_REACH = 0.16  # over the root of the tolerance, for slopes of 30°: see `Terrain.reach`
_LEAST_REACH = 3.0
_SLACK = 0.2  # of the tolerance: the angle by which a ridge must rise above the skyline to count
_PASSED_OVER = 0.3  # of the tolerance: what those two may cost
_FIRST_ROOM = 1 << 19


class Terrain(NamedTuple):
    axes: Axes  # two level ones, and up
    reach: float  # how many patch lengths away the far ridges begin
    tolerance: float


def as_terrain(model: Model, tolerance: float) -> Terrain | None:
    """None if the model is no terrain, or skylines will not do."""
    if tolerance < _FINEST_TOLERANCE or model.mesh.two_sided.any():
        return None
    if (up := upward_of(model.tiles)) is None:
        return None
    ahead = np.roll(np.abs(up), 1)
    x, y, z = (tuple(axis.tolist()) for axis in (ahead, np.cross(up, ahead), up))
    steepest = math.sqrt(max(0.0, 1 - (model.tiles.normals * up).sum(axis=1).min() ** 2))
    reach = _REACH * (0.5 + steepest) / math.sqrt(tolerance)
    return Terrain((x, y, z), max(reach, _LEAST_REACH), tolerance)


class _Desk(NamedTuple):
    """One thread's working memory."""

    line: Skyline
    trail: Trail
    tags: Ints  # of the far ridges' edges
    ridges: Floats  # (room, 2, 3): their ends
    ahead: Floats  # the same for one quarter of the compass, from the patch's centre
    rule: Rule
    patches: Patches
    samples: Floats
    stop: Ints


def terrain_rows(world: World, faces: Ints, stop: Ints, *, terrain: Terrain) -> Rows:
    """Rows without entries, in which all that is not `space` counts as `blocked`."""
    rule, room = rule_for(terrain.tolerance), _FIRST_ROOM
    bays = int(np.clip(math.sqrt(len(world.shapes.areas)) / 8, 16, 256))
    while True:
        line, rows = new_skyline(bays, room), new_rows(len(faces), 0)
        trail, samples = new_trail(world.partition), np.empty(len(rule.places))
        tags, (ridges, ahead) = np.empty(room, np.int64), np.empty((2, room, 2, 3))
        desk = _Desk(line, trail, tags, ridges, ahead, rule, new_patches(rule), samples, stop)
        _fill(world, terrain, desk, faces, rows.shares)
        if not line.used[OVERFLOWED]:
            return rows
        room *= 8


@kernel
def _fill(world: World, terrain: Terrain, desk: _Desk, faces: Ints, shares: Floats) -> None:
    for row in range(len(faces)):
        first, last = world.tiles_from[faces[row]], world.tiles_from[faces[row] + 1]
        area = space = variance = 0.0
        for tile in range(first, last if world.sides[faces[row]] else first):
            area += world.shapes.areas[tile]
        for tile in range(first, last if area else first):
            push_polygon(desk.patches, *in_lanes(quad_at(world.shapes.corners, tile)))
            while desk.patches.used[0] and not desk.stop[0]:
                quad = pop(desk.patches)
                _sample(world, terrain, desk, quad, load(world.shapes.normals, tile))
                share, (along_u, along_v) = (
                    area_of(quad) / area,
                    rule_errors(desk.rule, desk.samples),
                )
                is_rough = (along_u + along_v) * math.sqrt(share) > AIM * terrain.tolerance
                if is_rough and can_divide(desk.patches):
                    push_halves(desk.patches, quad, along_u > along_v)
                else:
                    space += share * mean_of(desk.patches, desk.samples)
                    variance += (share * (along_u + along_v)) ** 2
        if area:
            shares[row, SPACE], shares[row, BLOCKED] = min(space, 1.0), max(1 - space, 0.0)
            shares[row, ERROR] = math.sqrt(variance) + _PASSED_OVER * terrain.tolerance


@spliced
def _sample(world: World, terrain: Terrain, desk: _Desk, quad: Quad, normal: Vector) -> None:
    """The view factor to space from each point of a patch."""
    place_points(desk.patches, desk.rule, quad)
    centre = point_at(desk.patches, len(desk.rule.nodes) ** 2 // 2)
    reach = max(lengths_of(quad)) * terrain.reach
    axes = terrain.axes
    slack, count = _SLACK * terrain.tolerance, 0
    for _ in range(4):
        far = Outlook(centre, axes, along(axes, normal), (0.0, 0.0, 0.0), reach, slack, reach < 0)
        start_level(desk.line, far.normal)
        raise_to_ridges(world.partition, desk.trail, desk.line, far)
        count, axes = list_tags(desk.line, desk.tags, count), _turned(axes)
    for i in range(count):
        start, end = edge_tagged(world.partition.records, desk.tags[i])
        store(desk.ridges[i], 0, start)
        store(desk.ridges[i], 1, end)
    for k in range(len(desk.samples)):
        desk.samples[k] = 0.0
    for _ in range(4):
        nearby = _gather(desk, count, axes, centre, max(lengths_of(quad)))
        for k in range(len(desk.samples)):
            point = point_at(desk.patches, k)
            middle = along(axes, sub(centre, point))
            near = Outlook(point, axes, along(axes, normal), middle, reach, slack, reach > 0)
            start_level(desk.line, near.normal)
            for i in range(nearby):
                start, end = load(desk.ahead[i], 0), load(desk.ahead[i], 1)
                raise_to_edge(desk.line, add(start, middle), add(end, middle), i)
            raise_to_ridges(world.partition, desk.trail, desk.line, near)
            desk.samples[k] += sky_above(desk.line, near.normal)
        axes = _turned(axes)


@inline
def _turned(axes: Axes) -> Axes:
    return axes[1], scale(axes[0], -1.0), axes[2]


@inline
def _gather(desk: _Desk, count: int, axes: Axes, centre: Vector, length: float) -> int:
    """Copy the far ridges that may be ahead of an eye within `length` of the centre."""
    found = 0
    for i in range(count):
        start = along(axes, sub(load(desk.ridges[i], 0), centre))
        end = along(axes, sub(load(desk.ridges[i], 1), centre))
        store(desk.ahead[found], 0, start)
        store(desk.ahead[found], 1, end)
        found += min(end[0] + end[1], start[0] - start[1]) > -2 * length
    return found
