"""Mean weights over faces by packets of rays. Each panel of the grid is a stratum.

Rays find only the share of a panel that is lit. That multiplies its exact weight in the open.
"""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, kernel, routine
from steradian._core.lanes import PACKET, above, blend, equal, first_bit, lane, singles
from steradian._core.vectors import Vector, cross, dot, load, scale, store
from steradian._core.work import GRID_PATCH, LAUNCH
from steradian._factors.integrators import Attempt
from steradian._flux.means import Means, Stakes, as_rows, new_means
from steradian._flux.panels import Panels, above_horizon, directions_in, rims_of
from steradian._flux.shares import REPLICATES, RUN, Sums, add_lanes, lit_share_of, new_sums, reset
from steradian._flux.sky_view import to_grid, to_scene
from steradian._model import Surfaces
from steradian._quadrature.effort import Effort
from steradian._quadrature.sides import Sides
from steradian._quadrature.sobol import advanced, fractions, mixed, new_net
from steradian._quadrature.strata import (
    HIGHEST_LEVEL,
    MOST_PASSES,
    Progress,
    Strata,
    error_of,
    first_level,
    new_strata,
    noise_of,
    plan,
    roughness_of,
    shortfall,
)
from steradian._visibility.rays.emitter import Emitter, X, Y, Z, emit_from, new_emitter, place_on
from steradian._visibility.rays.packets import Packet, trace
from steradian._visibility.rays.shafts import Shafts, cones_at, cull, new_shafts
from steradian._visibility.world import World
from steradian.grids._interpolation import add_sample, share_out
from steradian.grids._outlines import ORIGIN
from steradian.grids._weights import Scratch, add_part, add_whole

_SUMMED_IN_FLOAT32 = 64  # packets
_BROADEST_AUDIT = 32.0  # skies' worth of rays: the most that watched columns start with

# Figures of the face and the pass at hand.
_STATE = np.dtype(
    [(name, "i8") for name in ("seed", "scrutiny", "is_first")]
    + [(name, "f8") for name in ("aim", "budget", "kept", "share", "lacking")]
)


class _Workspace(NamedTuple):
    shafts: Shafts
    strata: Strata
    sums: Sums
    scratch: Scratch
    # For each column and then each probe, of the face at hand:
    variances: Floats
    squares: Floats  # the sum of the strata's squared variances
    grains: Floats  # the weight of the heaviest ray
    state: np.ndarray
    stop: Ints


def ray_weights(
    surfaces: Surfaces, faces: Ints, effort: Effort, stop: Ints, *, panels: Panels, stakes: Stakes
) -> Attempt:
    sides, means = surfaces.sides(faces), new_means(len(faces), stakes)
    space = _Workspace(
        new_shafts(PACKET),
        new_strata(sides.most * len(panels.images) * len(stakes.portions)),
        new_sums(),
        Scratch.for_hats(panels.hats),
        np.empty(len(stakes.scales)),
        np.empty(len(stakes.scales)),
        np.empty(len(stakes.scales)),
        np.zeros(1, _STATE),
        stop,
    )
    emitter, grains = new_emitter(surfaces.world, surfaces.bvh), np.zeros(len(faces))
    _fill(surfaces.world, emitter, panels, stakes, sides, effort, space, means, grains)
    return Attempt(as_rows(means, stakes), means.work, grains, np.ones(len(faces), bool))


@kernel
def _fill(
    world: World,
    emitter: Emitter,
    panels: Panels,
    stakes: Stakes,
    sides: Sides,
    effort: Effort,
    space: _Workspace,
    means: Means,
    grains: Floats,
) -> None:
    state, columns = space.state[0], stakes.probes.shape[1]
    for row in range(len(sides.faces)):
        state.aim, state.budget, state.scrutiny = (
            effort.aims[row],
            effort.budgets[row],
            effort.scrutiny[row],
        )
        state.seed, state.kept = mixed(sides.faces[row], state.scrutiny), 0.0
        emitter.work[0] = state.lacking = 0.0
        weights = means.weights[row]
        for number in range(MOST_PASSES):
            state.seed, state.is_first, count = mixed(state.seed, 0), number == 0, 0
            for k in range(len(stakes.scales)):
                space.variances[k] = space.variances[k] * state.kept**2 if number else 0.0
                space.squares[k] = space.squares[k] * state.kept**4 if number else 0.0
                space.grains[k] = space.grains[k] * state.kept if number else 0.0
                weights[k] *= state.kept
            for side in range(sides.offsets[row], sides.offsets[row + 1]):
                emit_from(world, emitter, sides.labels[side])
                state.share = sides.shares[side]
                for image in range(len(panels.images)):
                    _sweep(world, emitter, panels, stakes, space, image, count, weights)
                    count += len(stakes.portions)
            noise, grain = _worst(stakes, space, columns)
            if not state.lacking and error_of(noise, grain) <= state.aim:
                # A watched column's panels have each met the aim, but together may just miss it.
                noise, grain = _worst(stakes, space, 0)
            progress = Progress(noise, grain, state.kept, emitter.work[0] + state.lacking)
            state.kept, means.work[row] = plan(
                space.strata, count, progress, effort, row, state.seed
            )
            if state.kept == 1 or space.stop[0]:
                break
        for k in range(len(stakes.scales)):
            noise = means.doubts[row, k] = noise_of(
                space.variances[k], space.squares[k], REPLICATES
            )
            error = error_of(noise, space.grains[k]) * stakes.scales[k]
            means.errors[row] = max(means.errors[row], error)
            grains[row] = max(grains[row], space.grains[k] * stakes.scales[k])


@routine
def _worst(stakes: Stakes, space: _Workspace, first: int) -> tuple[float, float]:
    """The scaled noise and grain of the column or probe with the largest error, from `first` on."""
    worst = 0.0, 0.0
    for k in range(first, len(stakes.scales)):
        noise = noise_of(space.variances[k], space.squares[k], REPLICATES) * stakes.scales[k]
        grain = space.grains[k] * stakes.scales[k]
        if error_of(noise, grain) > error_of(worst[0], worst[1]):
            worst = noise, grain
    return worst


@inline
def _sweep(
    world: World,
    emitter: Emitter,
    panels: Panels,
    stakes: Stakes,
    space: _Workspace,
    image: int,
    first: int,
    row: Floats,
) -> None:
    """Sample one image of all panels from the emitter. Their strata start at `first`."""
    patches, frame, state = panels.patches, panels.images[image], space.state[0]
    x, y = to_grid(frame, load(emitter.frame, X)), to_grid(frame, load(emitter.frame, Y))
    axes, count = (x, y, to_grid(frame, load(emitter.frame, Z))), len(patches.cells)
    for start in range(0, count, PACKET):
        risen = 0
        for panel in range(start, min(start + PACKET, count)):
            space.strata.weights[first + panel] = 0.0
            height = dot(load(patches.centres, panel), axes[2])
            risen |= (height > -patches.reaches[panel]) << (panel - start)
        if not risen or space.stop[0]:
            continue
        a, b, c, d = cones_at(panels.cones, start // PACKET)
        if dot(cross(x, y), axes[2]) < 0:  # a mirror image is wound the other way
            b, d = d, b
        cones = to_scene(frame, a), to_scene(frame, b), to_scene(frame, c), to_scene(frame, d)
        cull(world, emitter, cones, risen, space.shafts, 0)
        while risen:
            panel, risen = start + first_bit(risen), risen & risen - 1
            emitter.work[0] += GRID_PATCH
            weight, corners = above_horizon(patches, panel, axes[2], space.scratch.outlines)
            lit = 1.0
            if weight != 0 and space.shafts.counts[panel - start]:
                stake = abs(weight * patches.shares[panel]) * state.share
                lit = _sample(world, emitter, panels, stakes, space, axes, panel, first, stake)
            if weight != 0 and lit > 0:
                _credit(panels, space, panel, corners, weight * lit, lit == 1, axes[2], row)


@inline
def _credit(
    panels: Panels,
    space: _Workspace,
    panel: int,
    corners: int,
    weight: float,
    is_open: bool,
    normal: Vector,
    row: Floats,
) -> None:
    """Add what is lit of a panel to its cell, or share it out between vertices."""
    patches, hats, scratch = panels.patches, panels.hats, space.scratch
    share = space.state[0].share * (1 - space.state[0].kept)
    if len(hats.offsets) == 0:
        row[patches.cells[panel]] += share * patches.shares[panel] * weight
    elif is_open and corners:
        outline = scratch.outlines[1]
        add_part(patches, hats, panel, outline, corners, scale(normal, share), scratch.moments, row)
    elif is_open:
        add_whole(patches, hats, panel, scale(normal, share), row)
    else:
        sampled, share = 0.0, share * patches.shares[panel]
        for k in range(REPLICATES):
            sampled += space.sums.lit[k]
        facing = scale(normal, weight / sampled)
        share_out(hats.elements, panel, scratch.moments, facing, weight, share, row)


@routine
def _sample(
    world: World,
    emitter: Emitter,
    panels: Panels,
    stakes: Stakes,
    space: _Workspace,
    axes: tuple[Vector, Vector, Vector],
    panel: int,
    first: int,
    stake: float,
) -> float:
    """The lit share of a panel, whose weight in the face's mean is `stake` if all of it is lit.

    The panel of a watched column has its rays doubled until it meets its part of the aim.
    """
    state, strata, stratum, hats = space.state[0], space.strata, first + panel, panels.hats
    strata.weights[stratum] = stake * stakes.brightest[panel]
    watched = stake * stakes.watched[panel] * (1 - state.kept) ** 0.5
    thrift = min(_BROADEST_AUDIT / stakes.breadth, 1.0)
    if state.is_first:
        strata.levels[stratum] = first_level(strata.weights[stratum], state.aim, state.scrutiny)
        strata.roughness[stratum] = 0.0
    level = max(strata.levels[stratum], first_level(watched * thrift, state.aim, state.scrutiny))
    net, rims = (
        new_net(RUN + level, RUN, mixed(state.seed, stratum)),
        rims_of(panels.patches, panel),
    )
    point, packets, before = net.offsets, 0, emitter.work[0]
    lit = whole = singles(0.0)
    reset(space.sums)
    for k in range(len(space.scratch.moments)):
        store(space.scratch.moments, k, ORIGIN)
    while True:
        s, t, u, v = fractions(net, point)
        packets += 1
        (x, y), point = place_on(emitter, s, t), advanced(net, point, packets)
        rays, density = directions_in(rims, u, v)
        packet = Packet(x, y, (dot(rays, axes[0]), dot(rays, axes[1]), dot(rays, axes[2])))
        live, weights = above(packet.direction[2], 0.0), density * packet.direction[2]
        labels = trace(world, emitter, packet, live, space.shafts, panel % PACKET, False)
        escaped = equal(labels, world.sky) & live
        lit, whole = lit + blend(escaped, weights, 0.0), whole + blend(live, weights, 0.0)
        while escaped and len(hats.offsets):
            k, escaped = first_bit(escaped), escaped & escaped - 1
            ray = float(lane(rays[0], k)), float(lane(rays[1], k)), float(lane(rays[2], k))
            element = hats.elements.of_patches[panel]
            add_sample(hats.elements, element, ray, float(lane(density, k)), space.scratch.moments)
            emitter.work[0] += LAUNCH
        if packets % _SUMMED_IN_FLOAT32 and packets < 1 << level:
            continue
        add_lanes(space.sums, lit, whole)
        lit = whole = singles(0.0)
        if packets < 1 << level and not space.stop[0]:
            continue
        share, variance = lit_share_of(space.sums)
        noise = noise_of(variance, variance**2, REPLICATES) * watched
        noise /= (stakes.portions[panel] * state.share) ** 0.5
        spent, grain = emitter.work[0] - before, watched / (PACKET * packets)
        if error_of(noise, grain) <= state.aim or level == HIGHEST_LEVEL or space.stop[0]:
            break
        if emitter.work[0] + state.lacking + spent > state.budget:
            state.lacking += spent * shortfall(noise, grain, state.aim)
            break
        level += 1
    strata.costs[stratum] = spent / packets
    own = roughness_of(strata.weights[stratum], share)
    strata.roughness[stratum] = state.kept * strata.roughness[stratum] + (1 - state.kept) * own
    stake *= 1 - state.kept
    _note_doubts(stakes, space, panel, variance * stake**2, stake / (PACKET * packets))
    return share


@inline
def _note_doubts(
    stakes: Stakes, space: _Workspace, panel: int, variance: float, grain: float
) -> None:
    """For each column that a panel adds to, and each probe."""
    probes, columns = stakes.probes.shape
    for i in range(stakes.offsets[panel], stakes.offsets[panel + 1] + probes):
        probe = i - stakes.offsets[panel + 1]
        k, factor = (
            (stakes.columns[i], 1.0) if probe < 0 else (columns + probe, stakes.skies[panel, probe])
        )
        space.variances[k] += variance * factor**2
        space.squares[k] += (variance * factor**2) ** 2
        space.grains[k] = max(space.grains[k], grain * factor)
