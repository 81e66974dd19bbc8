"""The mean weight of a narrow cell over a tile, with the order of integration exchanged.

Across the tile, such a source has sharp shadows, and a thin one can pass between any points. Across
the source, the share of the tile that is lit changes slowly. So that share is found exactly for a
few directions, and more are taken where it bends.
"""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, routine
from steradian._core.vectors import Vector, dot, load
from steradian._factors.patches import Rule, lengths_of, roughness
from steradian._flux.beams import Offcuts, find_shades, lit_share, new_offcuts
from steradian._flux.sky_view import Dome, to_grid, to_scene
from steradian._visibility.eye import Eye
from steradian._visibility.nearby import Quad
from steradian._visibility.world import World
from steradian.grids._cutting import cut_by_plane
from steradian.grids._outlines import has_blade, on_blade, vector_area
from steradian.grids._patches import load_outline

_DEPTH = 32  # the most halvings of one blade
_KINK = 0.25  # the rule's error, as a share of `roughness`
_INSET = 0.01  # Simpson's rule sees a shadow come in at the edge, but the horizon is no direction

Box = tuple[float, float, float, float]  # s₀, s₁, t₀, t₁ on a blade of an outline's fan


class Bench(NamedTuple):
    """One thread's working memory."""

    rule: Rule
    offcuts: Offcuts
    outlines: Floats
    boxes: Floats
    samples: Floats
    stop: Ints


def new_bench(eye: Eye, outlines: Floats, stop: Ints) -> Bench:
    outer = 1 / (24 * (0.5 - _INSET) ** 2)
    nodes, weights = np.array([_INSET, 0.5, 1 - _INSET]), np.array([outer, 1 - 2 * outer, outer])
    rule = Rule(nodes, weights, np.array([1.0, -2.0, 1.0]) / 6)
    return Bench(rule, new_offcuts(eye), outlines, np.empty((_DEPTH + 2, 4)), np.empty(9), stop)


class Target(NamedTuple):
    """One side of a tile, and the error allowed in the lit share of one steradian."""

    quad: Quad
    normal: Vector
    allowed: float


@inline
def _shades(
    world: World, eye: Eye, dome: Dome, patch: int, image: Floats, target: Target
) -> tuple[int, float]:
    """How many fragments may shade the target, and the least width of their penumbras."""
    axis, reach = to_scene(image, load(dome.patches.centres, patch)), dome.patches.reaches[patch]
    if dot(axis, target.normal) < -reach:
        return 0, math.inf
    slope = math.tan(2.0 * math.asin(0.5 * reach))
    count, nearest = find_shades(world, eye, target.quad, target.normal, axis, slope)
    return count, nearest * slope


@routine
def has_sharp_shadow(
    world: World, eye: Eye, dome: Dome, patches: Ints, target: Target, tile_lengths: float
) -> bool:
    """Whether a penumbra on the target may be less than so many `tile_lengths` wide."""
    length = max(lengths_of(target.quad))
    for patch in patches:
        for i in range(len(dome.images)):
            if _shades(world, eye, dome, patch, dome.images[i], target)[1] < tile_lengths * length:
                return True
    return False


@inline
def _put(boxes: Floats, i: int, box: Box) -> None:
    boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3] = box


@inline
def _integrate_blade(
    world: World, eye: Eye, bench: Bench, shades: int, count: int, blade: int, image: Floats,
    target: Target,
) -> tuple[float, float]:  # fmt: skip
    """∫ cos θ dΩ over a blade, with the lit share and without."""
    lit, whole, depth, rule = 0.0, 0.0, 1, bench.rule
    _put(bench.boxes, 0, (0.0, 1.0, 0.0, 1.0))
    while depth and not bench.stop[0]:
        depth -= 1
        s0, s1, t0, t1 = bench.boxes[depth]
        box_lit, box_whole = 0.0, 0.0
        for k in range(9):
            s, t = s0 + (s1 - s0) * rule.nodes[k // 3], t0 + (t1 - t0) * rule.nodes[k % 3]
            direction, stretch = on_blade(bench.outlines[1], count, blade, s, t)
            beam = to_scene(image, direction)
            weight = rule.weights[k // 3] * rule.weights[k % 3] * (s1 - s0) * (t1 - t0) * stretch
            weight *= dot(beam, target.normal)
            bench.samples[k] = lit_share(
                world, eye, shades, target.quad, target.normal, beam, bench.offcuts
            )
            box_lit, box_whole = box_lit + weight * bench.samples[k], box_whole + weight
        along_s, along_t = roughness(rule, bench.samples)
        # Errors of different boxes add as squares.
        rough = _KINK * (along_s + along_t) * math.sqrt(abs(box_whole)) > target.allowed
        if rough and (s1 - s0) * (t1 - t0) > 0.5**_DEPTH:
            s, t = 0.5 * (s0 + s1), 0.5 * (t0 + t1)
            _put(bench.boxes, depth, (s0, s, t0, t1) if along_s > along_t else (s0, s1, t0, t))
            _put(bench.boxes, depth + 1, (s, s1, t0, t1) if along_s > along_t else (s0, s1, t, t1))
            depth += 2
        else:
            lit, whole = lit + box_lit, whole + box_whole
    return lit, whole


@routine
def source_weight(
    world: World, eye: Eye, dome: Dome, bench: Bench, patches: Ints, target: Target
) -> float:
    """The mean over the target of the weight of a cell's `patches`."""
    total, outline = 0.0, bench.outlines[1]
    for patch in patches:
        for i in range(len(dome.images)):
            image = dome.images[i]
            facing = to_grid(image, target.normal)
            count = load_outline(dome.patches.loops, patch, bench.outlines[0])
            count = cut_by_plane(bench.outlines[0], count, facing, outline)
            shades = _shades(world, eye, dome, patch, image, target)[0] if count else 0
            lit, whole = 0.0, 0.0
            for blade in range(count if shades else 0):
                if has_blade(outline, count, blade):
                    sums = _integrate_blade(world, eye, bench, shades, count, blade, image, target)
                    lit, whole = lit + sums[0], whole + sums[1]
            share = min(max(lit / whole, 0.0), 1.0) if whole != 0.0 else 1.0
            total += dome.patches.shares[patch] * share * dot(vector_area(outline, count), facing)
    return total
