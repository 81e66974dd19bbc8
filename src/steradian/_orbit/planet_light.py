"""The mean flux from the planet on each face at every time, with the mesh's shadows.

It is the exact flux in the open, times the share that gets through. One set of rays finds that
share for all times. Each cell is a stratum. All its light is first taken to escape, or else to be
stopped, as most of its rays do. Only the other rays are followed to the planet, so the limb and the
terminator stay sharp at little cost. Where the horizon cuts a cell, every ray is followed.
"""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Singles, aligned
from steradian._core.chunks import spans
from steradian._core.jit import inline, kernel, routine, spliced
from steradian._core.lanes import (
    PACKET,
    Lanes,
    above,
    blend,
    count_bits,
    equal,
    first_bit,
    load_lanes,
    store_lanes,
)
from steradian._core.vectors import Vector, dot, load
from steradian._core.work import LIGHT, SECOND
from steradian._model import Surfaces
from steradian._orbit.caps import (
    BANDS,
    DAYLIGHT,
    INFRARED,
    Caps,
    Cells,
    cells_of,
    directions_in,
    light_along,
)
from steradian._orbit.open_plate import daylight_factor, infrared_factor
from steradian._quadrature.effort import Effort
from steradian._quadrature.sides import Sides
from steradian._quadrature.sobol import advanced, fractions, mixed, new_net
from steradian._quadrature.strata import (
    MOST_PASSES,
    REPLICATES,
    RUN,
    Progress,
    Strata,
    error_of,
    first_level,
    new_strata,
    noise_of,
    plan,
    roughness_of,
)
from steradian._runs.checkpoint import Arrays
from steradian._runs.runner import Runner
from steradian._visibility.rays.emitter import (
    Emitter,
    Z,
    emit_from,
    new_emitter,
    place_on,
    to_local,
)
from steradian._visibility.rays.packets import Packet, trace
from steradian._visibility.rays.shafts import Shafts, cones_at, cull, new_shafts
from steradian._visibility.world import World, facing_of

_FACES_A_CHUNK = 16, 256
_USUAL_TOLERANCE, _BUDGETS = 1e-3, (1.0, 30.0)  # seconds for a face, which grow as it falls
_LEAST_AIM = 0.5  # of the tolerance, whatever the error of the cells' vectors
_ON_HORIZON = 0.05  # a cell there is at least as rough as if this share of its rays were stopped

# What becomes of light; and of variances, the third kind is that of what passes between the two.
_LIT, _LOST, _EITHER = range(3)


class _Workspace(NamedTuple):
    """Columns are the bands of each time in turn."""

    shafts: Shafts  # of the sixteen cells about the one at hand
    strata: Strata
    escaping: Floats  # (strata,): the share of each one's rays in the pass before
    lanes: Singles  # (caps of the cell at hand, lit and lost, bands, lanes), flat
    light: Floats  # (lit and lost, columns)
    variances: Floats  # (3, columns)
    squares: Floats  # likewise: the sum of the strata's squared variances
    effort: Effort
    stop: Ints


class _Stratum(NamedTuple):
    number: int
    cell: int
    seed: int
    share: float  # its side's weight in the face's mean, in this pass
    is_risen: bool  # whether all of the cell is above the horizon
    is_new: bool


class _Pass(NamedTuple):
    """One pass over one side of a tile."""

    row: int
    seed: int
    first: int  # of its strata
    share: float  # of the face's area
    kept: float  # the weight of the passes before


def planet_light_on(
    surfaces: Surfaces, faces: Ints, caps: Caps, tolerances: Floats, runner: Runner
) -> tuple[Floats, Floats]:
    """The factors of `open_plate`, shape (faces, times, bands), and each face's worst error.

    The error is a share of the infrared on an open plate that faces the planet. `tolerances` are
    for every face of the mesh.
    """
    shared = surfaces, caps, cells_of(caps, tolerances.min()), tolerances
    chunks = spans(len(faces), *_FACES_A_CHUNK)
    factors, errors = np.empty((len(faces), len(caps.sines), BANDS)), np.empty(len(faces))
    parts = runner.run(_chunk, shared, [faces[chunk] for chunk in chunks])
    for part, chunk in zip(parts, chunks, strict=True):
        factors[chunk], errors[chunk] = part["factors"], part["errors"]
    return factors, errors


def _chunk(shared: tuple[Surfaces, Caps, Cells, Floats], faces: Ints, stop: Ints) -> Arrays:
    surfaces, caps, cells, tolerances = shared
    tolerance = tolerances.min()
    world, sides, times = surfaces.world, surfaces.sides(faces), len(caps.sines)
    aims = np.maximum(tolerances[faces] - cells.error, _LEAST_AIM * tolerances[faces])
    budgets = np.full(len(faces), SECOND * np.clip(_USUAL_TOLERANCE / tolerance, *_BUDGETS))
    budgets *= max(cells.brightest.sum(), 1.0)
    room = sides.most * len(cells.reaches)
    workspace = _Workspace(
        new_shafts(PACKET),
        new_strata(room),
        np.empty(room),
        aligned(times * 2 * BANDS * PACKET, np.float32),
        np.empty((2, times * BANDS)),
        np.empty((3, times * BANDS)),
        np.empty((3, times * BANDS)),
        Effort(tolerance, aims, budgets, np.zeros(len(faces), np.int64), True),
        stop,
    )
    workspace.lanes[:] = 0
    shares, errors = np.empty((len(faces), times * BANDS)), np.zeros(len(faces))
    _fill(world, new_emitter(world, surfaces.bvh), cells, sides, workspace, (shares, errors))
    errors += cells.error * ((shares > 0) & (shares < 1)).any(axis=1)
    factors = shares.reshape(len(faces), times, BANDS)
    _times_open_flux(world, sides, caps, factors)
    return {"factors": factors, "errors": errors}


@kernel
def _times_open_flux(world: World, sides: Sides, caps: Caps, factors: Floats) -> None:
    for row in range(len(factors)):
        for time in range(len(caps.sines)):
            nadir, sine, sun = load(caps.nadirs, time), caps.sines[time], load(caps.suns, time)
            infrared = daylight = 0.0
            for side in range(sides.offsets[row], sides.offsets[row + 1]):
                normal, share = facing_of(world, sides.labels[side]), sides.shares[side]
                infrared += share * infrared_factor(normal, nadir, sine)
                if factors[row, time, DAYLIGHT] > 0:
                    daylight += share * daylight_factor(normal, nadir, sine, sun)
            factors[row, time, INFRARED] *= infrared
            factors[row, time, DAYLIGHT] *= daylight


@kernel
def _fill(
    world: World,
    emitter: Emitter,
    cells: Cells,
    sides: Sides,
    workspace: _Workspace,
    results: tuple[Floats, Floats],
) -> None:
    shares, errors = results
    for row in range(len(errors)):
        start, count = sides.offsets[row], sides.offsets[row + 1] - sides.offsets[row]
        seed, strata = mixed(sides.faces[row], 0), count * len(cells.reaches)
        emitter.work[0] = kept = grain = 0.0
        for number in range(MOST_PASSES):
            _weigh_down(workspace, kept)
            seed, grain = mixed(seed, 0), grain * kept
            for side in range(count):
                emit_from(world, emitter, sides.labels[start + side])
                this = _Pass(row, seed, side * len(cells.reaches), sides.shares[start + side], kept)
                grain = max(grain, _sweep(world, emitter, cells, workspace, this))
            noise = _conclude(workspace, shares[row])
            errors[row], progress = (
                error_of(noise, grain),
                Progress(noise, grain, kept, emitter.work[0], number),
            )
            kept = plan(workspace.strata, strata, progress, workspace.effort, row, seed)[0]
            if kept == 1 or workspace.stop[0]:
                break


@inline
def _weigh_down(workspace: _Workspace, kept: float) -> None:
    for column in range(workspace.light.shape[1]):
        for kind in range(3):
            if kind != _EITHER:
                workspace.light[kind, column] = (
                    workspace.light[kind, column] * kept if kept else 0.0
                )
            workspace.variances[kind, column] = (
                workspace.variances[kind, column] * kept**2 if kept else 0.0
            )
            workspace.squares[kind, column] = (
                workspace.squares[kind, column] * kept**4 if kept else 0.0
            )


@spliced
def _sweep(
    world: World, emitter: Emitter, cells: Cells, workspace: _Workspace, this: _Pass
) -> float:
    """Sample all cells from the emitter. Returns the weight of the heaviest ray that was traced."""
    strata, up, grain = workspace.strata, load(emitter.frame, Z), 0.0
    for start in range(0, 0 if workspace.stop[0] else len(cells.reaches), PACKET):
        seen = 0
        for cell in range(start, min(start + PACKET, len(cells.reaches))):
            strata.weights[this.first + cell] = 0.0
            seen |= (dot(load(cells.centres, cell), up) > -cells.reaches[cell]) << (cell - start)
        if seen:
            cull(world, emitter, cones_at(cells.cones, start // PACKET), seen, workspace.shafts, 0)
        while seen:
            cell, seen = start + first_bit(seen), seen & seen - 1
            height, number = dot(load(cells.centres, cell), up), this.first + cell
            is_risen, is_open = (
                height > cells.reaches[cell],
                not workspace.shafts.counts[cell - start],
            )
            share, seed = this.share * (1 - this.kept), mixed(this.seed, number)
            stratum, usual = _Stratum(number, cell, seed, share, is_risen, this.kept == 0), _LIT
            if not (is_risen and is_open):
                weight = this.share * cells.brightest[cell] * min(height + cells.reaches[cell], 1.0)
                strata.weights[number] = weight
                if stratum.is_new:
                    strata.levels[number] = first_level(weight, workspace.effort.aims[this.row], 0)
                    strata.roughness[number] = 0.0
                usual = _cast(world, emitter, cells, workspace, stratum)
                mixing = workspace.escaping[number]
                mixing = mixing if is_risen else min(max(mixing, _ON_HORIZON), 1 - _ON_HORIZON)
                strata.roughness[number] += (1 - this.kept) * (
                    roughness_of(weight, mixing) - strata.roughness[number]
                )
                if not is_open:
                    grain = max(grain, weight * (1 - this.kept) / (PACKET << strata.levels[number]))
            if is_risen:
                _credit_whole(cells, workspace, stratum, up, usual)
    return grain


@spliced
def _cast(
    world: World, emitter: Emitter, cells: Cells, workspace: _Workspace, stratum: _Stratum
) -> int:
    """Credit the rays that have to be followed. Returns what is taken to become of the others."""
    cell, level, before = stratum.cell, workspace.strata.levels[stratum.number], emitter.work[0]
    net, usual = new_net(RUN + level, RUN, stratum.seed), _LIT
    point, escaping, risen, followed = net.offsets, 0, 0, 0
    for k in range(1, (1 << level) + 1):
        s, t, u, v = fractions(net, point)
        x, y = place_on(emitter, s, t)
        (rays, weights), point = directions_in(cells, cell, u, v), advanced(net, point, k)
        local = to_local(emitter, rays)
        live = above(local[2], 0.0)
        labels = trace(
            world, emitter, Packet(x, y, local, live), workspace.shafts, cell % PACKET, False
        )
        lit = equal(labels, world.space) & live
        escaping, risen = escaping + count_bits(lit), risen + count_bits(live)
        if k == 1:
            share = escaping / PACKET if stratum.is_new else workspace.escaping[stratum.number]
            usual = _LIT if share > 0.5 else _LOST
        for kind in range(2):
            lanes = lit if kind == _LIT else live ^ lit
            if lanes and not (stratum.is_risen and kind == usual):
                _follow(
                    cells, workspace.lanes, cell, kind, rays, blend(lanes, weights * local[2], 0.0)
                )
                emitter.work[0] += LIGHT * (cells.offsets[cell + 1] - cells.offsets[cell])
                followed |= 1 << kind
        if workspace.stop[0]:
            break
    for kind in range(2):
        if followed >> kind & 1:
            _credit_rays(cells, workspace, stratum, kind)
    workspace.strata.costs[stratum.number] = (emitter.work[0] - before) / (1 << level)
    workspace.escaping[stratum.number] = escaping / max(risen, 1)
    return usual


@routine
def _follow(
    cells: Cells, sums: Singles, cell: int, kind: int, rays: Vector, weights: Lanes
) -> None:
    first = cells.offsets[cell]
    for k in range(cells.offsets[cell + 1] - first):
        infrared, daylight = light_along(cells.caps, cells.times[first + k], rays, weights)
        start = (2 * k + kind) * BANDS * PACKET
        store_lanes(sums, start, load_lanes(sums, start) + infrared)
        store_lanes(sums, start + PACKET, load_lanes(sums, start + PACKET) + daylight)


@routine
def _credit_rays(cells: Cells, workspace: _Workspace, stratum: _Stratum, kind: int) -> None:
    """Empty the lanes of one kind. If the cell is credited whole, the other kind loses as much."""
    first, run = cells.offsets[stratum.cell], PACKET // REPLICATES
    weight = stratum.share / (PACKET << workspace.strata.levels[stratum.number])
    noisy = _EITHER if stratum.is_risen else kind
    for k in range(cells.offsets[stratum.cell + 1] - first):
        for band in range(BANDS):
            start, light, squares = ((2 * k + kind) * BANDS + band) * PACKET, 0.0, 0.0
            for replicate in range(start, start + PACKET, run):
                own = 0.0
                for lane in range(replicate, replicate + run):
                    own, workspace.lanes[lane] = own + workspace.lanes[lane], 0.0
                light, squares = light + own, squares + own**2
            column = cells.times[first + k] * BANDS + band
            workspace.light[kind, column] += weight * light
            workspace.light[1 - kind, column] -= weight * light * stratum.is_risen
            variance = max(REPLICATES * squares - light**2, 0.0) / (REPLICATES - 1) * weight**2
            workspace.variances[noisy, column] += variance
            workspace.squares[noisy, column] += variance**2


@routine
def _credit_whole(
    cells: Cells, workspace: _Workspace, stratum: _Stratum, up: Vector, kind: int
) -> None:
    for entry in range(cells.offsets[stratum.cell], cells.offsets[stratum.cell + 1]):
        for band in range(BANDS):
            light = dot(load(cells.vectors[entry], band), up)
            workspace.light[kind, cells.times[entry] * BANDS + band] += stratum.share * light


@routine
def _conclude(workspace: _Workspace, shares: Floats) -> float:
    """Set the share that gets through in each column. Returns the worst noise."""
    light, all_lit, all_lost, worst = workspace.light, 0.0, 0.0, 0.0
    for column in range(len(shares)):
        all_lit, all_lost = all_lit + light[_LIT, column], all_lost + light[_LOST, column]
    for column in range(len(shares)):
        lit, lost = max(light[_LIT, column], 0.0), max(light[_LOST, column], 0.0)
        if lit + lost == 0:  # a sliver that no sample has found fares as the rest do
            lit, lost = max(all_lit, 0.0), max(all_lost, 0.0)
        share = shares[column] = lit / (lit + lost) if lost else 1.0
        # On the horizon, the errors of what is lit and what is lost may have opposite signs.
        variance = squares = 0.0
        for kind, weight in enumerate((2 * (1 - share) ** 2, 2 * share**2, 1.0)):
            variance += weight * workspace.variances[kind, column]
            squares += weight**2 * workspace.squares[kind, column]
        worst = max(worst, noise_of(variance, squares, REPLICATES))
    return worst
