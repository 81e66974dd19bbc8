"""The error of uniform radiosity in a heat exchange: measured by paths, and corrected if real."""

from dataclasses import replace

import numpy as np
from scipy.constants import Stefan_Boltzmann

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.epsilons import TINY
from steradian._core.graphs import components
from steradian._core.labels import numbered
from steradian._integration.passes import Estimate, Plan, sample_in_passes
from steradian._model import Model
from steradian._paths.effort import budgets_for, first_paths_for
from steradian._paths.residuals import (
    COLUMNS,
    HELD,
    INACTIVE,
    LOCAL,
    LUMPED,
    RESIDUAL,
    Residuals,
    Solution,
    trace_residuals,
)
from steradian._paths.scattering import TileSides
from steradian._paths.sources import sources_of
from steradian._runs.runner import Runner
from steradian._thermal.balance import Balance, Sides
from steradian._thermal.conditions import Conditions
from steradian._thermal.result import HeatExchange
from steradian._thermal.uncertainty import LEAST_HEAT

# The target error of a group's heat is this many times the tolerance, within these limits.
_TARGET_BY_TOLERANCE, _TARGETS = 10.0, (1e-3, 1e-2)
_KEPT = 1.5  # times the target: the most error that a result may have and stay as it is
# Heat that is given to a covered part of a face can only leave by the rest of it. So a face with a
# net flux has one temperature if more than this fraction of its view is blocked.
_MUCH_BLOCKED = 1e-3


def corrected(
    model: Model, balance: Balance, known: Conditions, tolerance: float, runner: Runner
) -> Balance:
    """`known` is for the faces, like the balance's `result`."""
    result, sides = balance.result, balance.sides
    is_held = ~np.isnan(known.temperature)
    scales = _ranges(balance)
    is_solved = (model.areas > 0) & ~np.isnan(result.radiosity)
    is_uniform = (is_held & (known.emissivity == 1) | ~is_solved).all()
    if is_uniform or not scales.any():
        return balance

    # A node is the faces of a group that have a temperature, or those that have a net flux. An
    # error of irradiance changes the absorbed flux of the former, and σT⁴ of the latter.
    node_of = np.unique(2 * numbered(model.groups)[1] + is_held, return_inverse=True)[1]
    areas = model.areas * is_solved
    shares = areas / (np.bincount(node_of, areas) + TINY)[node_of]
    effect = np.where(is_held & is_solved, known.emissivity, 1.0 * is_solved)
    node_is_held = np.bincount(node_of, is_held) > 0
    fluxes, heats, radiosities = (
        np.bincount(node_of, shares * np.nan_to_num(values))
        for values in (result.net_flux, balance.heat, result.radiosity)
    )
    least = LEAST_HEAT * np.nanmax(result.radiosity)

    def sizes_after(changes: Floats) -> Floats:
        """What each node's error is measured against, once it is corrected by `changes`."""
        heat = np.maximum(np.abs(fluxes - changes), heats - np.abs(changes))
        return np.maximum(np.where(node_is_held, heat, radiosities + changes), least)

    fraction = np.clip(_TARGET_BY_TOLERANCE * tolerance, *_TARGETS)
    weights = shares * effect * scales
    plan = Plan(
        nodes=node_of,
        weights=weights,
        first_paths=first_paths_for(weights > 0, tolerance),
        columns=COLUMNS,
        budgets=budgets_for(len(fluxes), max(tolerance, fraction)),
    )

    def targets(estimate: Estimate) -> Floats:
        return np.outer(fraction * sizes_after(estimate.node_means[:, RESIDUAL]), [1, np.inf])

    job = _job_for(model, sides, known, result, scales)
    estimate = sample_in_passes(trace_residuals, job, plan, targets, runner)

    # Keep the smooth result of the view factors unless the paths show it to be wrong.
    changes, errors = estimate.node_means[:, RESIDUAL], estimate.node_errors[:, RESIDUAL]
    sizes = sizes_after(changes)
    is_wrong = np.abs(changes) > np.minimum(errors, np.abs(_KEPT * fraction * sizes - errors))
    if is_wrong.any():
        gains = scales * estimate.means[:, RESIDUAL]
        variances = scales**2 * estimate.variances[:, RESIDUAL]
        gains = _conserving(gains, variances, areas * effect * is_held, _closed_enclosures(balance))
        result = _with_more_irradiance(result, known, gains)
    else:
        errors = errors + np.abs(changes)
    uncertainty = result.uncertainty + errors[node_of] * is_held * is_solved
    heat = np.where(is_held, sizes[node_of], 0.0)
    return balance._replace(result=replace(result, uncertainty=uncertainty), heat=heat)


def _ranges(balance: Balance) -> Floats:
    """For each face, the range of radiosity and emission in all that it exchanges heat with."""
    sides = balance.sides
    is_solved = (balance.factors.areas > 0) & ~np.isnan(sides.radiosity)
    emitted = np.resize(Stefan_Boltzmann * balance.result.temperature**4, len(is_solved))
    outside = np.where(balance.factors.space > 0, sides.surroundings, sides.radiosity)
    values = np.array([sides.radiosity, emitted, outside])[:, is_solved]
    low, high = np.full(len(is_solved), np.inf), np.full(len(is_solved), -np.inf)
    np.minimum.at(low, sides.enclosures[is_solved], np.nanmin(values, axis=0))
    np.maximum.at(high, sides.enclosures[is_solved], np.nanmax(values, axis=0))
    ranges = np.where(is_solved, (high - low)[sides.enclosures], 0.0)
    return ranges.reshape(-1, len(balance.heat)).max(axis=0)


def _job_for(
    model: Model, sides: Sides, known: Conditions, result: HeatExchange, scales: Floats
) -> Residuals:
    tiles = TileSides.of(model)
    faces = tiles.faces
    rows = faces + len(model.mesh) * tiles.backs * tiles.is_active
    is_driven = np.abs(known.net_flux) > 0
    kinds = np.where(is_driven & (sides.blocked > _MUCH_BLOCKED), LUMPED, LOCAL)
    kinds = np.where(np.isnan(known.temperature), kinds, HELD)
    is_active = tiles.is_active & ~np.isnan(sides.radiosity[rows])
    solution = Solution(
        kinds=np.where(is_active, kinds[faces], INACTIVE),
        faces=faces,
        is_two_sided=is_active & is_active[tiles.labels ^ 1],
        emissivity=known.emissivity[faces],
        emitted=Stefan_Boltzmann * np.square(np.square(result.temperature[faces])),
        radiosity=sides.radiosity[rows],
        irradiance=sides.irradiance[rows],
    )
    sources = sources_of(model.tracer, faces, tiles.labels, tiles.areas * is_active, len(scales))[0]
    return Residuals(model.tracer, sources, solution, sides.surroundings, scales)


def _closed_enclosures(balance: Balance) -> Ints:
    """For each face, its enclosure if no heat can leave that, and else −1.

    Irradiance from outside may leave by way of inactive sides. A sheet joins its two enclosures.
    """
    factors, sides, faces = balance.factors, balance.sides, len(balance.heat)
    rows = np.flatnonzero(factors.areas > 0)
    enclosures = components(
        len(factors.areas), sides.enclosures[rows], sides.enclosures[rows % faces]
    )
    enclosures = enclosures[sides.enclosures]

    def any_in(mask: Mask) -> Mask:
        return np.bincount(enclosures[rows], mask[rows], len(enclosures)) > 0

    is_open = any_in(factors.space > 0) | any_in(sides.is_irradiated) & any_in(factors.blocked > 0)
    return np.where(is_open[enclosures], -1, enclosures)[:faces]


def _conserving(gains: Floats, variances: Floats, absorbing: Floats, enclosures: Ints) -> Floats:
    """The least change, by their variances, with which no closed enclosure gains heat in all."""
    places = enclosures + 1
    excess = np.bincount(places, absorbing * gains)
    excess[0] = 0.0
    leeway = absorbing * variances
    return gains - leeway * (excess / (np.bincount(places, absorbing * leeway) + TINY))[places]


def _with_more_irradiance(result: HeatExchange, known: Conditions, gains: Floats) -> HeatExchange:
    is_held = ~np.isnan(known.temperature)
    absorbed = np.where(is_held & (gains != 0), known.emissivity * gains, 0.0)
    emitted = np.maximum(result.temperature**4 + gains / Stefan_Boltzmann, 0.0)
    return replace(
        result,
        net_flux=result.net_flux - absorbed,
        radiosity=np.maximum(result.radiosity + gains - absorbed, 0.0),
        irradiance=np.maximum(result.irradiance + gains, 0.0),
        temperature=np.where(is_held, result.temperature, emitted**0.25),
    )
