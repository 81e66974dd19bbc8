"""`exchange`: the steady radiative balance of grey, diffuse, opaque faces."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.constants import Stefan_Boltzmann

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.errors import InputError
from steradian._core.labels import Labels
from steradian._core.spelling import either
from steradian._factors.result import ViewFactors, checked_whole
from steradian._geometry.selection import Selector
from steradian._geometry.values import Values, faces_named
from steradian._thermal.conditions import Conditions, checked_space_temperature, conditions_of
from steradian._thermal.network import RadiosityNetwork, black_body
from steradian._thermal.reflections import warn_of_joined_sides
from steradian._thermal.result import HeatExchange
from steradian._thermal.solver import solve
from steradian._thermal.uncertainty import (
    Uncertainty,
    group_means,
    uncertainty_of,
    warn_if_uncertain,
)

# View factors join the sides of a sheet. If its net flux is given and it is darker than this, the
# heat that crosses it is too large by less than a quarter, and no warning is given.
_DARK_SHEET = 0.8
_ROUNDING = 1e-12


def exchange(
    factors: ViewFactors,
    temperature: Values | None = None,
    emissivity: Values | None = None,
    *,
    space_temperature: float = 0.0,
    net_flux: Values | None = None,
    irradiance: Values | None = None,
) -> HeatExchange:
    """Solve the radiative exchange between grey, diffuse faces, and with space.

    `temperature`, `emissivity`, `net_flux` and `irradiance` are each one number, an array of
    shape (faces,), or a dictionary whose keys select faces. Every face needs a temperature or a net
    flux. In an array of either, NaN means "not given"; one number goes to the faces that lack
    the other.

    Each face is taken to reflect uniformly, and a two-sided one to both of its sides alike. That
    can be far from true, and is not in the `uncertainty`. `Scene.exchange` assumes neither.
    Inactive sides carry no heat. A warning names each group whose `uncertainty` is over 2 % of
    its heat.

    Parameters
    ----------
    factors
        The whole matrix from `Scene.view_factors`, or its `by_group()`.
    temperature
        In K.
    emissivity
        From 0 to 1. It is the absorptivity too.
    space_temperature
        The temperature of the black surroundings, in K.
    net_flux
        Heat that leaves a face by radiation, in W/m². It is 0 for an insulated wall.
    irradiance
        Further radiation that arrives from outside, in W/m², as from `Scene.irradiance`.

    Examples
    --------
    A plate that radiates 100 W/m² to deep space:

    >>> import steradian as sr
    >>> plate = sr.Scene([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]])
    >>> sr.exchange(plate.view_factors(), emissivity=0.8, net_flux=100).temperature.round(1)
    array([216.7])
    """
    factors = checked_whole(factors, "exchange")
    given = temperature, emissivity, net_flux, irradiance
    known = conditions_of(given, factors.areas, factors.groups, Selector.of_labels(factors.groups))
    balance = balance_of(factors, known, checked_space_temperature(space_temperature))
    _warn_of_joined_sides(factors, known)
    result = balance.result
    by_inactive_sides = _error_by_inactive_sides(balance, known)
    result = replace(result, uncertainty=result.uncertainty + by_inactive_sides)
    if 2 * by_inactive_sides @ factors.areas > np.nan_to_num(result.uncertainty) @ factors.areas:
        remedy = "most of it is from reflections that end on inactive sides, which " + either(
            "`Scene.exchange` follows", "are followed if you give the mesh"
        )
        return balance._replace(result=result).reported(remedy)
    return balance._replace(result=result).reported()


class Sides(NamedTuple):
    """What the solution has for each row of the view factors, but for `blocked`."""

    radiosity: Floats
    irradiance: Floats  # less what was given from outside
    is_irradiated: Mask  # from outside
    enclosures: Ints  # a number that it shares with all that it exchanges heat with
    blocked: Floats  # for each face, the mean over its sides
    surroundings: float  # σT⁴ of space


class Balance(NamedTuple):
    """The rows of `factors` are the faces, and then perhaps their backs."""

    factors: ViewFactors
    network: RadiosityNetwork
    sides: Sides
    uncertainty: Uncertainty  # for each row, from the errors of the view factors
    result: HeatExchange  # for each face
    heat: Floats  # for each face, what its group's uncertainty is measured against

    def reported(self, remedy: str = "a lower tolerance narrows that") -> HeatExchange:
        faces = len(self.heat)
        areas = self.factors.areas.reshape(-1, faces).sum(axis=0)
        warn_if_uncertain(areas, self.factors.groups[:faces], self.result, self.heat, remedy)
        return self.result


def balance_of(factors: ViewFactors, known: Conditions, space_temperature: float) -> Balance:
    """`factors` have row i for face i, and perhaps row i + faces for its back."""
    faces, surroundings = len(known.emissivity), float(black_body(space_temperature))
    by_side = _for_each_side(known, factors)
    network = RadiosityNetwork(factors, by_side, surroundings, faces)
    radiosity, flux = network.radiosity_and_flux()
    uncertainty = uncertainty_of(
        factors, radiosity, flux, surroundings, network.absorptivity, network.absorbed
    )

    # A face has the mean of its sides, but for one whose radiosity nothing fixes.
    counts = ((factors.areas > 0) & ~np.isnan(radiosity)).reshape(-1, faces)
    counts[0] |= ~counts.any(axis=0)

    def mean(values: Floats) -> Floats:
        return np.where(counts, values.reshape(-1, faces), 0.0).sum(axis=0) / counts.sum(axis=0)

    radiating = (factors.areas > 0).reshape(-1, faces)
    given = ~np.isnan(known.net_flux) & radiating[0]
    net_flux = flux.reshape(-1, faces).sum(axis=0) / np.maximum(radiating.sum(axis=0), 1)
    result = HeatExchange(
        np.where(given, known.net_flux, net_flux),
        mean(np.maximum(radiosity, 0)),
        mean(np.maximum(radiosity - flux, 0)),
        _temperatures(mean(radiosity), known, radiating[0], factors.groups[:faces]),
        mean(uncertainty.total),
    )
    sides = Sides(
        radiosity,
        radiosity - flux - by_side.irradiance,
        by_side.irradiance > 0,
        network.enclosures,
        mean(factors.blocked),
        surroundings,
    )
    return Balance(factors, network, sides, uncertainty, result, uncertainty.heat[:faces])


def _for_each_side(known: Conditions, factors: ViewFactors) -> Conditions:
    """A sheet's irradiance from outside is shared between its sides as they see space."""
    faces = len(known.emissivity)
    if len(factors.areas) == faces:
        return known
    space = (factors.space * factors.areas).reshape(2, faces)
    is_shared = (factors.areas[faces:] > 0) & space.any(axis=0)
    shares = np.divide(2 * space, space.sum(axis=0), np.ones((2, faces)), where=is_shared)
    both = Conditions._make(np.tile(values, 2) for values in known)
    return both._replace(irradiance=both.irradiance * shares.ravel())


def _warn_of_joined_sides(factors: ViewFactors, known: Conditions) -> None:
    brightest = np.where(np.isnan(known.temperature), _DARK_SHEET, 1.0)
    leaky = factors.two_sided & (known.emissivity < brightest) & (factors.matrix.sum(axis=1) > 0)
    if leaky.any():
        warn_of_joined_sides(leaky, factors.groups, "Scene.exchange")


def _error_by_inactive_sides(balance: Balance, known: Conditions) -> Floats:
    """For each face, its part in how far the solution is from the rule for inactive sides.

    The rule returns what ends on one to the face that emitted it. The solution returns it to the
    face that it last left, as it always has. The two are the same between black faces.
    """
    factors, result = balance.factors, balance.result
    is_solved = (factors.areas > 0) & ~np.isnan(result.radiosity)
    reflectivity = np.where(is_solved & (known.emissivity > 0), 1 - known.emissivity, 0.0)
    reflectivity[is_solved & (known.emissivity == 0)] = 1 - _ROUNDING  # lest it have no solution
    blocked = factors.blocked * is_solved
    if not (blocked * reflectivity).any():
        return np.zeros(len(blocked))

    # Follow each face's emission to the inactive sides: how much gets there, and what comes back.
    def followed(ends: Floats) -> Floats:
        leaving = solve(factors.matrix, reflectivity, np.ones(len(ends)), reflectivity * ends)
        return ends + factors.matrix @ leaving

    base = np.nanmin(result.radiosity[is_solved])
    radiosity = np.where(is_solved, result.radiosity - base, 0.0)
    emitted = np.where(is_solved, black_body(result.temperature) - base, 0.0)
    gains = emitted * followed(blocked) - followed(blocked * radiosity)

    # Faces of known temperature absorb their gain, and the others give it off again.
    absorptivity = balance.network.absorptivity
    given_off = np.where(is_solved & (absorptivity == 0), known.emissivity * gains, 0.0)
    changes = absorptivity * gains + balance.network.absorbed(given_off)
    return np.abs(group_means(factors.areas, factors.groups, changes))


def _temperatures(radiosity: Floats, known: Conditions, radiating: Mask, groups: Labels) -> Floats:
    sought = np.isnan(known.temperature) & radiating
    driven = sought & (known.net_flux != 0)
    surplus = np.zeros_like(radiosity)
    surplus[driven] = known.net_flux[driven] * (1 / known.emissivity[driven] - 1)
    emitted = radiosity + surplus
    if (impossible := driven & (emitted < -_ROUNDING * np.abs(known.net_flux + surplus))).any():
        raise InputError(
            f"{faces_named(impossible & (known.net_flux < 0), groups)}: no solution, as "
            "the net flux takes in more heat than they would absorb even at 0 K"
        )
    return np.where(sought, (np.maximum(emitted, 0) / Stefan_Boltzmann) ** 0.25, known.temperature)
