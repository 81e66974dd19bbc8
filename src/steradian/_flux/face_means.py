"""The mean weights of a face: exact views from points, on plots refined to a tolerance."""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, kernel, routine
from steradian._core.vectors import Vector, load, scale
from steradian._factors import patches as plotting
from steradian._factors.contacts import divide_at_contacts
from steradian._factors.patches import (
    Rule,
    area_of,
    can_divide,
    gauss_rule,
    lengths_of,
    mean_of,
    new_patches,
    place_points,
    point_at,
    pop,
    push_halves,
    push_polygon,
    roughness,
)
from steradian._flux.priorities import Priorities
from steradian._flux.sky_view import Dome, Window, add_sky, new_window
from steradian._flux.sources import Bench, Target, has_sharp_shadow, new_bench, source_weight
from steradian._visibility.eye import Eye, stand_on
from steradian._visibility.nearby import Quad, in_lanes, quad_at
from steradian._visibility.sky import FULL
from steradian._visibility.world import World

GAP, ERROR = range(2)  # the notes on each face

_AIM = 0.5  # of the tolerance
_KINK = 0.2  # the rule's error, as a share of `roughness`
_MOST_PLOTS = 200_000
_SMALLEST_SHARE = 1e-12
_PASSES = 3
# A penumbra w faces wide can cost this over w, if it comes in between the rim and the points.
_MARGIN_ERROR = 0.006


class Desk(NamedTuple):
    """One thread's working memory. A plot is a part of a tile, with a Gauss rule on it."""

    window: Window
    bench: Bench
    rule: Rule
    plots: plotting.Patches
    views: Floats  # (points, columns): the weights of each point of a plot
    spaces: Floats  # (2, points): each one's view factor to space, and to space without cells
    values: Floats  # (points,)
    errors: Floats  # (watched,): on the plot at hand
    variances: Floats  # (watched,): over the face


def new_desk(eye: Eye, dome: Dome, wanted: Priorities, tolerance: float, stop: Ints) -> Desk:
    rule, window = gauss_rule(3 if tolerance >= 5e-5 else 5), new_window(dome)
    points, watched = len(rule.nodes) ** 2, len(wanted.columns)
    return Desk(
        window,
        new_bench(eye, window.scratch.outlines, stop),
        rule,
        new_patches(rule),
        np.empty((points, wanted.probes.shape[1])),
        np.empty((2, points)),
        np.empty(points),
        np.empty(watched),
        np.empty(watched),
    )


class _Sums(NamedTuple):
    space: float
    gap: float
    variance: float


@inline
def _worse(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    return a if a[0] + a[1] >= b[0] + b[1] else b


@routine
def _judge(desk: Desk, wanted: Priorities) -> tuple[float, float]:
    """The worst roughness of a plot along u and v. Each source's goes to `desk.errors` instead."""
    worst = roughness(desk.rule, desk.spaces[0]) if len(wanted.probes) else (0.0, 0.0)
    for probe in range(len(wanted.probes)):
        for k in range(len(desk.values)):
            flux = 0.0
            for column in range(desk.views.shape[1]):
                flux += desk.views[k, column] * wanted.probes[probe, column]
            desk.values[k] = flux
        worst = _worse(worst, roughness(desk.rule, desk.values))
    for i in range(len(wanted.columns)):
        for k in range(len(desk.values)):
            desk.values[k] = desk.views[k, wanted.columns[i]] * wanted.scales[i]
        rough = roughness(desk.rule, desk.values)
        desk.errors[i] = _KINK * (rough[0] + rough[1])
        if i >= len(wanted.offsets) - 1:
            worst = _worse(worst, rough)
    return worst


@routine
def _credit(desk: Desk, share: float, row: Floats) -> None:
    for k in range(len(desk.views)):
        weight = share * desk.plots.weights[k]
        for column in range(len(row)):
            row[column] += weight * desk.views[k, column]
    for i in range(len(desk.errors)):
        desk.variances[i] += (share * desk.errors[i]) ** 2


@inline
def _sample(world: World, eye: Eye, dome: Dome, desk: Desk, quad: Quad, normal: Vector) -> None:
    place_points(desk.plots, desk.rule, quad)
    for k in range(len(desk.views)):
        _clear(desk.views[k])
        point = point_at(desk.plots, k)
        seen = add_sky(world, eye, dome, desk.window, point, normal, desk.views[k])
        desk.spaces[0, k], desk.spaces[1, k] = seen


@routine
def _clear(numbers: Floats) -> None:
    for i in range(len(numbers)):
        numbers[i] = 0.0


@inline
def _side(world: World, tile: int, side: int) -> tuple[Quad, Vector]:
    normal = scale(load(world.shapes.normals, tile), 1.0 - 2.0 * side)
    return quad_at(world.shapes.corners, tile), normal


@routine
def _area(world: World, face: int) -> float:
    area = 0.0
    for tile in range(world.tiles_from[face], world.tiles_from[face + 1]):
        area += world.shapes.areas[tile] * world.sides[face]
    return area


@inline
def _integrate_side(
    world: World, eye: Eye, dome: Dome, desk: Desk, wanted: Priorities, target: Target,
    area: float, largest_share: float, row: Floats,
) -> _Sums:  # fmt: skip
    """Errors of different plots add as squares, so a share s of the face may be off by aim/√s."""
    plots, space, gap, variance, sampled = desk.plots, 0.0, 0.0, 0.0, 0
    push_polygon(plots, *in_lanes(target.quad))
    while plots.used[0]:
        quad = pop(plots)
        share, lengths = area_of(quad) / area, lengths_of(quad)
        if desk.bench.stop[0] or eye.sky.used[FULL] or share == 0.0:
            continue
        allowed = target.allowed / math.sqrt(share)
        may_divide = sampled < _MOST_PLOTS and share > _SMALLEST_SHARE and can_divide(plots)
        may_divide &= len(wanted.probes) > 0
        least_area = allowed * share * area / 8
        if may_divide and divide_at_contacts(world, eye, plots, quad, target.normal, least_area):
            continue
        if may_divide and share > largest_share:
            push_halves(plots, quad, lengths[0] > 1.000001 * lengths[1])
            continue
        _sample(world, eye, dome, desk, quad, target.normal)
        along_u, along_v = _judge(desk, wanted)
        sampled, error = sampled + 1, _KINK * (along_u + along_v)
        if may_divide and error > allowed:
            push_halves(plots, quad, along_u > 1.000001 * along_v)
            continue
        _credit(desk, share, row)
        space += share * mean_of(plots, desk.spaces[0])
        gap += share * mean_of(plots, desk.spaces[1])
        variance += (share * error) ** 2
    return _Sums(space, gap, variance)


@inline
def _integrate_face(
    world: World, eye: Eye, dome: Dome, desk: Desk, wanted: Priorities, face: int, aim: float,
    largest_share: float, row: Floats,
) -> _Sums:  # fmt: skip
    sums, area = _Sums(0.0, 0.0, 0.0), _area(world, face)
    _clear(row)
    _clear(desk.variances)
    for tile in range(world.tiles_from[face], world.tiles_from[face + 1]):
        stand_on(world, eye, tile, True)
        for side in range(world.sides[face]):
            quad, normal = _side(world, tile, side)
            target = Target(quad, normal, aim)
            more = _integrate_side(world, eye, dome, desk, wanted, target, area, largest_share, row)
            sums = _Sums(
                sums.space + more.space, sums.gap + more.gap, sums.variance + more.variance
            )
        stand_on(world, eye, tile, False)
    return sums


@inline
def _needs_beams(
    world: World, eye: Eye, dome: Dome, face: int, patches: Ints, tolerance: float
) -> bool:
    sharp, width = False, max(_MARGIN_ERROR / tolerance, 0.5)
    for tile in range(world.tiles_from[face], world.tiles_from[face + 1]):
        stand_on(world, eye, tile, True)
        for side in range(0 if sharp else world.sides[face]):
            quad, normal = _side(world, tile, side)
            sharp |= has_sharp_shadow(world, eye, dome, patches, Target(quad, normal, 0.0), width)
        stand_on(world, eye, tile, False)
    return sharp


@inline
def _by_beams(
    world: World, eye: Eye, dome: Dome, bench: Bench, face: int, patches: Ints, allowed: float
) -> float:
    weight, area = 0.0, _area(world, face)
    for tile in range(world.tiles_from[face], world.tiles_from[face + 1]):
        stand_on(world, eye, tile, True)
        for side in range(world.sides[face]):
            quad, normal = _side(world, tile, side)
            mean = source_weight(world, eye, dome, bench, patches, Target(quad, normal, allowed))
            weight += mean * world.shapes.areas[tile] / area
        stand_on(world, eye, tile, False)
    return weight


@kernel
def weigh_faces(
    world: World,
    eye: Eye,
    dome: Dome,
    desk: Desk,
    wanted: Priorities,
    faces: Ints,
    spaces: Floats,
    tolerance: float,
    rows: Floats,
    notes: Floats,
) -> None:
    """Write each face's weights, and its GAP and ERROR.

    `spaces` holds each face's view factor to space, or NaN. Its integrator knows when points have
    passed over something small. A face that disagrees is done again, and then scaled to agree.
    """
    for i in range(len(faces)):
        face, row, sums = faces[i], rows[i], _Sums(0.0, 0.0, 0.0)
        for retry in range(_PASSES):
            aim, largest = _AIM * tolerance / 3.0**retry, 2.0 / 8.0**retry
            sums = _integrate_face(world, eye, dome, desk, wanted, face, aim, largest, row)
            if not abs(sums.space - spaces[i]) > tolerance:
                break
        notes[i, GAP], notes[i, ERROR] = sums.gap, math.sqrt(sums.variance)
        factor = spaces[i] / sums.space if sums.space > 0.0 and spaces[i] >= 0.0 else 1.0
        for column in range(len(row)):
            row[column] *= factor
        for source in range(len(wanted.offsets) - 1):
            column, aim = wanted.columns[source], _AIM * tolerance
            patches = wanted.patches[wanted.offsets[source] : wanted.offsets[source + 1]]
            rough = desk.variances[source] > aim**2
            if rough or _needs_beams(world, eye, dome, face, patches, tolerance):
                allowed = aim / math.sqrt(wanted.scales[source])
                row[column] = _by_beams(world, eye, dome, desk.bench, face, patches, allowed)
            elif factor > 0.0:
                row[column] /= factor
