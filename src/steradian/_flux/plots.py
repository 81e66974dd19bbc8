"""Mean weights over faces, from exact views at the Gauss points of plots that are refined.

A plot is a part of a tile. The errors of different plots add as squares, so one with a share s of
its face may be wrong by aim/√s.
"""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.jit import inline, kernel, routine
from steradian._factors.contacts import divide_at_contacts
from steradian._factors.patches import (
    Patches,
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
    rule_errors,
)
from steradian._flux.priorities import Priorities
from steradian._flux.sides import Sides
from steradian._flux.sky_view import Dome, Window, new_window, weigh_sky
from steradian._visibility.eye import Eye, facing_of, stand_on
from steradian._visibility.nearby import in_lanes, quad_at
from steradian._visibility.sky import FULL
from steradian._visibility.world import World

_KINK = 0.14  # the error of a rule without scouts, as a share of `roughness`
_MOST_PLOTS = 200_000  # on one tile
_SMALLEST_SHARE = 1e-12
_LOW_ORDER_AIM = 2e-5
_BIAS = 1.000001  # keeps rounding from choosing between equals


class Means(NamedTuple):
    """A row for each face."""

    weights: Floats  # (faces, columns)
    spaces: Floats  # the view factor to space
    gaps: Floats  # and to the part of it that has no cells
    variances: Floats  # of the flux
    watched: Floats  # (faces, watched): the variance of each column that is watched


class _Desk(NamedTuple):
    """One thread's working memory."""

    window: Window
    rule: Rule
    plots: Patches
    views: Floats  # (points, columns): the weights of each point of a plot
    spaces: Floats  # (2, points): each one's view factor to space, and to space without cells
    values: Floats  # (points,)
    errors: Floats  # (watched,): on the plot at hand


def plot_means(
    world: World,
    eye: Eye,
    dome: Dome,
    wanted: Priorities,
    sides: Sides,
    sharp: Mask,
    aim: float,
    largest: float,
    stop: Ints,
) -> Means:
    """No plot is left with more than the share `largest` of its face."""
    # Scouts see a source's penumbra come in at a plot's rim. A sky's is too soft to need them.
    inset = min(math.sqrt(aim) / 2, 0.015) if sharp.size else None
    rule = gauss_rule(3 if aim >= _LOW_ORDER_AIM else 5, inset)
    points, columns, watched = len(rule.places), wanted.probes.shape[1], len(wanted.columns)
    samples = np.empty((points, columns)), np.empty((2, points)), np.empty(points)
    desk = _Desk(new_window(dome), rule, new_patches(rule), *samples, np.empty(watched))
    faces = len(sides.offsets) - 1
    spaces, gaps, variances = np.zeros((3, faces))
    means = Means(np.zeros((faces, columns)), spaces, gaps, variances, np.zeros((faces, watched)))
    _integrate(world, eye, dome, wanted, sides, sharp, aim, largest, desk, means, stop)
    return means


@routine
def _errors(rule: Rule, samples: Floats) -> tuple[float, float]:
    if len(samples) > len(rule.nodes) ** 2:
        return rule_errors(rule, samples)
    along_u, along_v = roughness(rule, samples)
    return _KINK * along_u, _KINK * along_v


@inline
def _worse(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    return a if a[0] + a[1] >= b[0] + b[1] else b


@routine
def _judge(desk: _Desk, wanted: Priorities, sharp: Mask) -> tuple[float, float]:
    """A plot's worst errors along u and v, leaving out sources whose shadows are `sharp`."""
    worst = _errors(desk.rule, desk.spaces[0]) if len(wanted.probes) else (0.0, 0.0)
    for probe in range(len(wanted.probes)):
        for k in range(len(desk.values)):
            flux = 0.0
            for column in range(desk.views.shape[1]):
                flux += desk.views[k, column] * wanted.probes[probe, column]
            desk.values[k] = flux
        worst = _worse(worst, _errors(desk.rule, desk.values))
    for i in range(len(wanted.columns)):
        for k in range(len(desk.values)):
            desk.values[k] = desk.views[k, wanted.columns[i]] * wanted.scales[i]
        rough = _errors(desk.rule, desk.values)
        desk.errors[i] = rough[0] + rough[1]
        if i >= len(sharp) or not sharp[i]:
            worst = _worse(worst, rough)
    return worst


@routine
def _credit(desk: _Desk, share: float, error: float, means: Means, row: int) -> None:
    for k in range(len(desk.views)):
        weight = share * desk.plots.weights[k]
        for column in range(desk.views.shape[1]):
            means.weights[row, column] += weight * desk.views[k, column]
    means.spaces[row] += share * mean_of(desk.plots, desk.spaces[0])
    means.gaps[row] += share * mean_of(desk.plots, desk.spaces[1])
    means.variances[row] += (share * error) ** 2
    for i in range(len(desk.errors)):
        means.watched[row, i] += (share * desk.errors[i]) ** 2


@kernel
def _integrate(
    world: World,
    eye: Eye,
    dome: Dome,
    wanted: Priorities,
    sides: Sides,
    sharp: Mask,
    aim: float,
    largest: float,
    desk: _Desk,
    means: Means,
    stop: Ints,
) -> None:
    # One function, as Numba optimises all that `weigh_sky` calls anew at each level above it.
    plots = desk.plots
    for side in range(len(sides.tiles)):
        tile, label, sampled = sides.tiles[side], sides.labels[side], 0
        normal, face_area = facing_of(world, label), world.shapes.areas[tile] / sides.shares[side]
        stand_on(world, eye, label, True)
        push_polygon(plots, *in_lanes(quad_at(world.shapes.corners, tile)))
        while plots.used[0]:
            quad = pop(plots)
            share, lengths = area_of(quad) / face_area, lengths_of(quad)
            if stop[0] or eye.sky.used[FULL] or share == 0.0:
                continue
            allowed = aim / math.sqrt(share)
            may_divide = sampled < _MOST_PLOTS and share > _SMALLEST_SHARE and can_divide(plots)
            least_area = allowed * share * face_area / 8
            has_sky = len(wanted.probes) > 0
            if (
                may_divide
                and has_sky
                and divide_at_contacts(world, eye, plots, quad, label, least_area)
            ):
                continue
            if may_divide and share > largest:
                push_halves(plots, quad, lengths[0] > _BIAS * lengths[1])
                continue
            place_points(plots, desk.rule, quad)
            for k in range(len(desk.views)):
                seen = weigh_sky(
                    world, eye, dome, desk.window, point_at(plots, k), normal, desk.views[k]
                )
                desk.spaces[0, k], desk.spaces[1, k] = seen
            along_u, along_v = _judge(desk, wanted, sharp[sides.rows[side]])
            sampled, error = sampled + 1, along_u + along_v
            if may_divide and error > allowed:
                push_halves(plots, quad, along_u > _BIAS * along_v)
            else:
                _credit(desk, share, error, means, sides.rows[side])
        stand_on(world, eye, label, False)
