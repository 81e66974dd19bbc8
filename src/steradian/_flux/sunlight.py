"""Parallel light on faces, from many directions, with its shadows cut out exactly.

The directions of a bundle share one search of the BVH, which goes only as far as they need it.
"""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.chunks import spans
from steradian._core.jit import inline, kernel, routine, spliced, unsigned
from steradian._core.lanes import WIDTH, Lanes, above, blend, larger, smaller
from steradian._core.vectors import Vector, add, cross, dot, load, scale, sub, unit
from steradian._flux.bundles import Bundles, bundles_of
from steradian._model import Surfaces
from steradian._quadrature.sides import Sides
from steradian._runs.checkpoint import Arrays
from steradian._runs.runner import Runner
from steradian._visibility.convex import (
    Corners,
    OrientedQuad,
    Quad,
    blended,
    clip,
    corner,
    in_lanes,
    load_slot,
    quad_at,
)
from steradian._visibility.rays.bvh import CHILD, DEEPEST, ROOT, Bvh, bounds_at, child_at
from steradian._visibility.shadows import (
    COVERED,
    NO_ROOM,
    THICKNESS,
    Lighting,
    Shadows,
    add_shadow,
    lighting_of,
    lit_share,
    new_shadows,
)
from steradian._visibility.world import World, facing_of, mark_with_twins

_FACES_A_CHUNK, _DIRECTIONS_A_CHUNK = (64, 1024), 4096
_FIRST_ROOM = 1 << 12
_AXES = np.hstack([np.eye(3), -np.eye(3), np.zeros((3, 2))]).ravel()  # both ways, in lanes
_HORIZON = 1 << 6  # the lane after those
_ALL = (1 << WIDTH) - 1
_DEPTH, _FOUND = range(2)


class _Workspace(NamedTuple):
    bvh: Bvh
    shadows: Shadows
    ignored: Mask  # the tiles that coincide with the one at hand
    waiting: Ints  # a stack of nodes
    found: Ints  # the leaves in the shaft at hand, as far as it has been searched
    used: Ints  # (2,): of those two
    covers: Ints  # for each bundle, the last leaf that has shaded all of a tile, or −1
    stop: Ints


class _Walls(NamedTuple):
    """What is further out than one of these planes is not in the way of a bundle's light."""

    outward: Corners
    limits: Lanes


class Sunlit(NamedTuple):
    """Means over each receiver, shape (receivers, directions)."""

    flux: Floats  # of cos θ × lit
    share: Floats  # of lit


def sunlight_on(surfaces: Surfaces, faces: Ints, directions: Floats, runner: Runner) -> Floats:
    """The mean of cos θ × lit, shape (faces, directions), for unit directions of shape (n, 3)."""
    return _by_chunks(surfaces, faces, directions, runner, ("flux",))[0]


def sunlit_on(surfaces: Surfaces, faces: Ints, directions: Floats, runner: Runner) -> Sunlit:
    """As `sunlight_on`, with the fraction of each face that is lit."""
    return Sunlit(*_by_chunks(surfaces, faces, directions, runner, Sunlit._fields))


def _by_chunks(
    surfaces: Surfaces, faces: Ints, directions: Floats, runner: Runner, wanted: tuple[str, ...]
) -> Floats:
    result = np.zeros((len(wanted), len(faces), len(directions)))
    parts = spans(len(directions), _DIRECTIONS_A_CHUNK, _DIRECTIONS_A_CHUNK)
    lights = [(columns, bundles_of(directions[columns])) for columns in parts]
    places = [(rows, *light) for rows in spans(len(faces), *_FACES_A_CHUNK) for light in lights]
    chunks = [(faces[rows], bundles) for rows, _, bundles in places]
    for part, place in zip(runner.run(_chunk, surfaces, chunks), places, strict=True):
        result[:, place[0], place[1]] = [part[name] for name in wanted]
    return result


def _chunk(surfaces: Surfaces, chunk: tuple[Ints, Bundles], stop: Ints) -> Arrays:
    return sunlit_faces(surfaces, *chunk, stop)._asdict()


def sunlit_faces(surfaces: Surfaces, faces: Ints, bundles: Bundles, stop: Ints) -> Sunlit:
    world, sides, room = surfaces.world, surfaces.sides(faces), _FIRST_ROOM
    while True:
        workspace = _Workspace(
            surfaces.bvh,
            new_shadows(room, np.zeros(1)),
            np.zeros(len(world.shapes.areas), bool),
            np.empty(DEEPEST + 2, np.int64),
            np.empty(len(world.shapes.areas), np.int64),
            np.zeros(2, np.int64),
            np.full(len(bundles.offsets) - 1, -1),
            stop,
        )
        means = Sunlit(*np.zeros((2, len(faces), len(bundles.numbers))))
        if _fill(world, sides, bundles, workspace, means):
            return means
        room *= 8


@kernel
def _fill(
    world: World, sides: Sides, bundles: Bundles, workspace: _Workspace, means: Sunlit
) -> bool:
    """Returns whether there was room."""
    for row in range(len(means.flux)):
        for side in range(sides.offsets[row], sides.offsets[row + 1]):
            label = sides.labels[side]
            tile = OrientedQuad(quad_at(world.shapes.corners, label >> 1), facing_of(world, label))
            mark_with_twins(world, workspace.ignored, label >> 1, True)
            for bundle in range(len(workspace.covers)):
                first, end = bundles.offsets[bundle], bundles.offsets[bundle + 1]
                directions = bundles.directions[first:end]
                middle = _sum_in_front(directions, tile.normal)
                if not dot(middle, middle) > 0 or workspace.stop[0]:
                    continue
                shaft = _shaft_of(lighting_of(tile, unit(middle)), directions)
                workspace.waiting[0], workspace.used[_DEPTH], workspace.used[_FOUND] = ROOT, 1, 0
                for k in range(end - first):
                    cosine, lit = dot(tile.normal, load(directions, k)), 1.0
                    if cosine <= 0:
                        continue
                    if workspace.used[_DEPTH] or workspace.used[_FOUND]:
                        lighting = lighting_of(tile, load(directions, k))
                        count = _gather(world, workspace, lighting, shaft, bundle)
                        lit = lit_share(workspace.shadows, count, lighting, math.inf)
                    if lit == NO_ROOM:
                        return False
                    means.flux[row, bundles.numbers[first + k]] += sides.shares[side] * cosine * lit
                    means.share[row, bundles.numbers[first + k]] += sides.shares[side] * lit
            mark_with_twins(world, workspace.ignored, label >> 1, False)
    return True


@inline
def _sum_in_front(directions: Floats, normal: Vector) -> Vector:
    summed = 0.0, 0.0, 0.0
    for k in range(len(directions)):
        if dot(normal, load(directions, k)) > 0:
            summed = add(summed, load(directions, k))
    return summed


@inline
def _shaft_of(middle: Lighting, directions: Floats) -> tuple[_Walls, _Walls]:
    """Planes along the tile's edges; and those that part its light from any box that it misses."""
    across = cross(load_slot(_AXES, 0), middle.light)
    across = blended(_HORIZON, scale(middle.tile.normal, -1.0), across)
    outward, limits = _leant_out(across, middle, directions)
    for_boxes = _Walls(outward, limits - blend(_HORIZON, 2 * THICKNESS, 0.0))
    return _leant_out(middle.whole.outward, middle, directions), for_boxes


@routine
def _leant_out(outward: Corners, middle: Lighting, directions: Floats) -> _Walls:
    """Planes round a tile, each leant back until no light in front of the tile passes it."""
    (a, b, c, d), up = middle.tile
    lean = blend(0, 0.0, 0.0)
    for k in range(len(directions)):
        light = load(directions, k)
        if dot(up, light) > 0:
            lean = larger(lean, dot(outward, light) * (1.0 / dot(middle.light, light)))
    outward = sub(outward, scale(middle.light, lean))
    limits = larger(
        larger(dot(outward, a), dot(outward, b)), larger(dot(outward, c), dot(outward, d))
    )
    return _Walls(outward, limits + THICKNESS)


@inline
def _box_reaches_in(walls: _Walls, centre: Vector, halves: Vector) -> bool:
    outward, limits = walls
    sizes = abs(outward[0]), abs(outward[1]), abs(outward[2])
    return above(limits, dot(outward, centre) - dot(sizes, halves)) == _ALL


@inline
def _quad_reaches_in(walls: _Walls, quad: Quad) -> bool:
    (outward, limits), (a, b, c, d) = walls, quad
    nearest = smaller(
        smaller(dot(outward, a), dot(outward, b)), smaller(dot(outward, c), dot(outward, d))
    )
    return above(limits, nearest) == _ALL


@inline
def _is_ignored(workspace: _Workspace, leaf: int) -> bool:
    return workspace.ignored[leaf] or workspace.ignored[workspace.bvh.leaves.seconds[leaf]]


@inline
def _finds_another(workspace: _Workspace, shaft: tuple[_Walls, _Walls]) -> bool:
    """Go on with the search, up to the next leaf."""
    bvh, waiting, depth, is_found = workspace.bvh, workspace.waiting, workspace.used[_DEPTH], False
    while depth and not is_found:
        depth -= 1
        link = waiting[unsigned(depth)]
        if link >= 0:
            for place in (link, link + CHILD):
                centre, halves = bounds_at(bvh, place)
                waiting[unsigned(depth)] = child_at(bvh, place)[2]
                is_near = _box_reaches_in(shaft[1], centre, halves)
                depth += is_near & _box_reaches_in(shaft[0], centre, halves)
        elif not _is_ignored(workspace, ~link):
            quad = quad_at(bvh.leaves.outlines, ~link)
            is_found = _quad_reaches_in(shaft[0], quad) & _quad_reaches_in(shaft[1], quad)
            workspace.found[workspace.used[_FOUND]] = ~link
    workspace.used[_DEPTH] = depth
    workspace.used[_FOUND] += is_found
    return is_found


@spliced
def _gather(
    world: World,
    workspace: _Workspace,
    lighting: Lighting,
    shaft: tuple[_Walls, _Walls],
    bundle: int,
) -> int:
    """Note the shadows that fall on a tile. Returns as `add_shadow` does."""
    guess, outlines, count = workspace.covers[bundle], workspace.bvh.leaves.outlines, 0
    place = -1 if guess >= 0 and not _is_ignored(workspace, guess) else 0
    while count >= 0 and (place < workspace.used[_FOUND] or _finds_another(workspace, shaft)):
        leaf = workspace.found[unsigned(place)] if place >= 0 else guess
        caster = OrientedQuad(quad_at(outlines, leaf), load(world.shapes.normals, leaf))
        more = add_shadow(workspace.shadows, count, lighting, caster)
        if more == COVERED:
            workspace.covers[bundle] = leaf
        # So that a result depends on neither the faces before nor the rest of the bundle:
        if more < 0 or (more > count and place >= 0 and not _rises_aside(lighting, caster.quad)):
            count = more
        place += 1
    return count


@routine
def _rises_aside(lighting: Lighting, quad: Quad) -> bool:
    """Whether a quad passes through the tile's plane, and what is above that misses its light."""
    (corners, count), (tile, up), whole = in_lanes(quad), lighting.tile, lighting.whole
    corners, count = clip(corners, count, dot(sub(corners, tile[0]), up), THICKNESS)
    nearest = blend(0, 0.0, math.inf)
    for k in range(count):
        nearest = smaller(nearest, dot(whole.outward, corner(corners, k)))
    return above(nearest, whole.limits) != 0
