"""The mean weight of a narrow cell over a tile, with the order of integration exchanged.

Across the tile, such a source has sharp shadows, and a thin one can pass between any points. Across
the source, the share of the tile that is lit changes slowly. So that share is found exactly for a
few directions, and more are taken where it bends.
"""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.jit import inline, kernel, routine
from steradian._core.vectors import Vector, dot, load
from steradian._factors.patches import Rule, area_of, gauss_rule, lengths_of, roughness
from steradian._flux.beams import Offcuts, find_shades, lit_share, new_offcuts
from steradian._flux.plots import Means
from steradian._flux.priorities import Priorities
from steradian._flux.sides import Sides
from steradian._flux.sky_view import Dome, to_grid, to_scene
from steradian._visibility.eye import Eye, facing_of, stand_on
from steradian._visibility.nearby import Quad, quad_at
from steradian._visibility.world import World
from steradian.grids._cutting import cut_by_plane
from steradian.grids._outlines import has_blade, on_blade, vector_area
from steradian.grids._patches import Patches, load_outline
from steradian.grids._weights import Scratch

_DEPTH = 32  # the most halvings of one blade
_KINK = 0.3  # the rule's error, as a share of `roughness`
_INSET = 1e-3  # Simpson's rule sees a shadow come in at the edge, but the horizon is no direction

_SHARP = 0.5  # a penumbra of less than this many lengths of a tile can hide between Gauss points
_MOST_ACROSS = 8.0  # the boxes across a blade that a thorough search may force

Box = tuple[float, float, float, float]  # s₀, s₁, t₀, t₁ on a blade of an outline's fan


class _Bench(NamedTuple):
    """One thread's working memory."""

    rule: Rule
    offcuts: Offcuts
    outlines: Floats
    boxes: Floats
    lit: Floats  # (9,): at each node of a box
    densities: Floats  # (9,): how much weight lies there, less the factor s
    stop: Ints


class _Target(NamedTuple):
    quad: Quad
    normal: Vector
    allowed: float  # the error in the lit share of a box, times the root of its weight
    thorough: bool  # whether boxes must be so small that no shadow can pass between their nodes


def settle_sources(
    world: World,
    eye: Eye,
    dome: Dome,
    wanted: Priorities,
    sides: Sides,
    sharp: Mask,
    aim: float,
    means: Means,
    stop: Ints,
) -> None:
    """Replace the weight of each source whose shadows on a face are `sharp`."""
    outer = 1 / (24 * (0.5 - _INSET) ** 2)
    nodes, weights = np.array([_INSET, 0.5, 1 - _INSET]), np.array([outer, 1 - 2 * outer, outer])
    rule = gauss_rule(3)._replace(nodes=nodes, weights=weights, highest=np.array([1, -2, 1]) / 6)
    outlines, boxes = Scratch.for_hats(dome.hats).outlines, np.empty((_DEPTH + 2, 4))
    bench = _Bench(rule, new_offcuts(eye), outlines, boxes, np.empty(9), np.empty(9), stop)
    _settle(world, eye, dome, wanted, sides, sharp, aim, bench, means)


@routine
def _shades(
    world: World, eye: Eye, patches: Patches, patch: int, image: Floats, quad: Quad, normal: Vector
) -> tuple[int, float, float]:
    """How many fragments may shade a tile, and bounds on the widths of their penumbras."""
    axis, reach = to_scene(image, load(patches.centres, patch)), patches.reaches[patch]
    if dot(axis, normal) < -reach:
        return 0, math.inf, 0.0
    slope = math.tan(2.0 * math.asin(0.5 * reach))
    count, nearest, furthest = find_shades(world, eye, quad, normal, axis, slope)
    length = max(lengths_of(quad))
    narrowest = area_of(quad) / length * (abs(dot(axis, normal)) + 1e-9)  # seen along the axis
    return count, nearest * slope / length, furthest * slope / narrowest


@kernel
def mark_shadows(
    world: World,
    eye: Eye,
    dome: Dome,
    wanted: Priorities,
    sides: Sides,
    shaded: Mask,
    sharp: Mask,
    stop: Ints,
) -> None:
    """Set `shaded[face]` where a shadow may fall, and `sharp[face, source]` for a sharp one."""
    for side in range(len(sides.tiles)):
        tile, row = sides.tiles[side], sides.rows[side]
        quad, normal = quad_at(world.shapes.corners, tile), facing_of(world, sides.labels[side])
        stand_on(world, eye, sides.labels[side], True)
        for source in range(0 if stop[0] else len(wanted.offsets) - 1):
            for patch in wanted.patches[wanted.offsets[source] : wanted.offsets[source + 1]]:
                for i in range(0 if sharp[row, source] else len(dome.images)):
                    found = _shades(world, eye, dome.patches, patch, dome.images[i], quad, normal)
                    shaded[row] |= found[0] > 0
                    sharp[row, source] |= found[1] < _SHARP
        stand_on(world, eye, sides.labels[side], False)


@inline
def _push(boxes: Floats, depth: int, box: Box) -> int:
    boxes[depth, 0], boxes[depth, 1], boxes[depth, 2], boxes[depth, 3] = box
    return depth + 1


@routine
def _bends(bench: _Bench, mean: float) -> tuple[float, float]:
    """The roughness of the lit share along s and t: its own, or as it counts in a weighted mean."""
    plain, usual = roughness(bench.rule, bench.lit), 1e-300
    for k in range(9):
        usual += abs(bench.densities[k]) / 9
    for k in range(9):
        bench.lit[k] = (bench.lit[k] - mean) * bench.densities[k] / usual
    weighted = roughness(bench.rule, bench.lit)
    return max(plain[0], weighted[0]), max(plain[1], weighted[1])


@routine
def _integrate_blade(
    world: World,
    eye: Eye,
    bench: _Bench,
    shades: int,
    across: float,
    count: int,
    blade: int,
    image: Floats,
    target: _Target,
) -> tuple[float, float]:
    """∫ cos θ dΩ over a blade, with the lit share and without, in at least `across`² boxes."""
    lit, whole, rule = 0.0, 0.0, bench.rule
    depth = _push(bench.boxes, 0, (0.0, 1.0, 0.0, 1.0))
    while depth and not bench.stop[0]:
        depth -= 1
        s0, s1, t0, t1 = bench.boxes[depth]
        halve_s = s1 - s0 > t1 - t0
        if max(s1 - s0, t1 - t0) * across <= 1.0:
            box_lit, box_whole, area = 0.0, 1e-300, (s1 - s0) * (t1 - t0)
            for k in range(9):
                s, t = s0 + (s1 - s0) * rule.nodes[k // 3], t0 + (t1 - t0) * rule.nodes[k % 3]
                direction, stretch = on_blade(bench.outlines[1], count, blade, s, t)
                beam = to_scene(image, direction)
                bench.densities[k] = stretch / s * dot(beam, target.normal)
                bench.lit[k] = lit_share(
                    world, eye, shades, target.quad, target.normal, beam, bench.offcuts
                )
                weight = rule.weights[k // 3] * rule.weights[k % 3] * area * s * bench.densities[k]
                box_lit, box_whole = box_lit + weight * bench.lit[k], box_whole + weight
            along_s, along_t = _bends(bench, box_lit / box_whole)
            error = _KINK * (along_s + along_t) * math.sqrt(abs(box_whole))
            if not error > target.allowed or area <= 0.5**_DEPTH:
                lit, whole = lit + box_lit, whole + box_whole
                continue
            halve_s = along_s > along_t
        s, t = 0.5 * (s0 + s1), 0.5 * (t0 + t1)
        depth = _push(bench.boxes, depth, (s0, s, t0, t1) if halve_s else (s0, s1, t0, t))
        depth = _push(bench.boxes, depth, (s, s1, t0, t1) if halve_s else (s0, s1, t, t1))
    return lit, whole


@inline
def _patch_weight(
    world: World,
    eye: Eye,
    patches: Patches,
    patch: int,
    image: Floats,
    bench: _Bench,
    target: _Target,
) -> float:
    facing, outline = to_grid(image, target.normal), bench.outlines[1]
    count = load_outline(patches.loops, patch, bench.outlines[0])
    count = cut_by_plane(bench.outlines[0], count, facing, outline)
    shades, _, softest = _shades(world, eye, patches, patch, image, target.quad, target.normal)
    across = min(softest, _MOST_ACROSS) if target.thorough else 0.0
    lit, whole = 0.0, 0.0
    for blade in range(count if shades else 0):
        if has_blade(outline, count, blade):
            sums = _integrate_blade(world, eye, bench, shades, across, count, blade, image, target)
            lit, whole = lit + sums[0], whole + sums[1]
    share = min(max(lit / whole, 0.0), 1.0) if whole != 0.0 else 1.0
    return patches.shares[patch] * share * dot(vector_area(outline, count), facing)


@routine
def _source_weight(
    world: World,
    eye: Eye,
    dome: Dome,
    patches: Ints,
    sides: Sides,
    row: int,
    bench: _Bench,
    allowed: float,
    thorough: bool,
) -> float:
    total = 0.0
    for side in range(sides.offsets[row], sides.offsets[row + 1]):
        quad = quad_at(world.shapes.corners, sides.tiles[side])
        target = _Target(quad, facing_of(world, sides.labels[side]), allowed, thorough)
        stand_on(world, eye, sides.labels[side], True)
        for patch in patches:
            for i in range(len(dome.images)):
                weight = _patch_weight(
                    world, eye, dome.patches, patch, dome.images[i], bench, target
                )
                total += sides.shares[side] * weight
        stand_on(world, eye, sides.labels[side], False)
    return total


@kernel
def _settle(
    world: World,
    eye: Eye,
    dome: Dome,
    wanted: Priorities,
    sides: Sides,
    sharp: Mask,
    aim: float,
    bench: _Bench,
    means: Means,
) -> None:
    for row in range(len(means.weights)):
        for source in range(0 if bench.stop[0] else len(wanted.offsets) - 1):
            if not sharp[row, source]:
                continue
            patches = wanted.patches[wanted.offsets[source] : wanted.offsets[source + 1]]
            column, scale = wanted.columns[source], wanted.scales[source]
            doubt = math.sqrt(means.watched[row, source])
            by_points, allowed = means.weights[row, column], aim / math.sqrt(scale)
            # Something thin and far off can pass between directions, but not between the points.
            for thorough in (False, True):
                weight = _source_weight(
                    world, eye, dome, patches, sides, row, bench, allowed, thorough
                )
                if abs(weight - by_points) * scale <= doubt + aim:
                    break
            means.weights[row, column] = weight
