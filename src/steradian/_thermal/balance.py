"""`exchange`: the steady radiative balance of grey, diffuse, opaque faces.

With radiosity J, a face's net flux is q = Σ F (J − J') + space (J − σT⁴ of space) − irradiance.
Written in differences like this, whatever share is in neither `matrix` nor `space` carries no
heat, and reciprocity alone conserves energy. A face at a known T obeys (1 − ε) q = ε (σT⁴ − J).
"""

from typing import NamedTuple

import numpy as np
from scipy.constants import Stefan_Boltzmann
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.errors import InputError, warn
from steradian._core.labels import Labels
from steradian._factors.result import ViewFactors, checked_whole
from steradian._geometry.selection import Selector
from steradian._geometry.values import Values, faces_named
from steradian._thermal.conditions import Conditions, checked_space_temperature, conditions_of
from steradian._thermal.result import HeatExchange
from steradian._thermal.solver import solve
from steradian._thermal.uncertainty import Uncertainty, uncertainty_of, warn_if_uncertain

_NO_LEAK = 1e-10  # the matrix is closed only to this, so a smaller `space` is no way out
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

    The `blocked` share of a face's view carries no heat: what leaves that way comes back to it.
    A warning names each group whose `uncertainty` is over 2 % of its heat.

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
    return balance_of(factors, known, checked_space_temperature(space_temperature)).reported()


class Balance(NamedTuple):
    factors: ViewFactors
    result: HeatExchange
    uncertainty: Uncertainty

    def reported(self) -> HeatExchange:
        warn_if_uncertain(self.factors, self.result.net_flux, self.uncertainty)
        return self.result


def balance_of(factors: ViewFactors, known: Conditions, space_temperature: float) -> Balance:
    """`factors` have row i for face i."""
    surroundings = _black_body(space_temperature)
    network = _Network(factors, known, surroundings)
    radiosity, flux = network.radiosity_and_flux()
    temperature = _temperatures(radiosity, known, factors)
    uncertainty = uncertainty_of(
        factors, radiosity, flux, float(surroundings), network.absorptivity, network.absorbed
    )
    outward, inward = np.maximum(radiosity, 0), np.maximum(radiosity - flux, 0)
    return Balance(
        factors, HeatExchange(flux, outward, inward, temperature, uncertainty.total), uncertainty
    )


def _black_body(temperature: Floats | float) -> Floats:
    return Stefan_Boltzmann * np.square(np.square(temperature))


class _Network:
    """The linear system of one problem."""

    def __init__(self, factors: ViewFactors, known: Conditions, surroundings: Floats) -> None:
        matrix, space, radiating = factors.matrix, factors.space, factors.areas > 0
        held = radiating & ~np.isnan(known.temperature) & (known.emissivity > 0)
        emitted = np.where(held, _black_body(known.temperature), np.inf)
        given_flux = np.where(radiating, np.nan_to_num(known.net_flux), 0)
        incoming = np.where(radiating, known.irradiance, 0)

        # Radiosity is measured from the coldest thing in each enclosure. Where all is at one
        # temperature, every term is then zero, and not just small.
        enclosure = _enclosures(matrix)
        base = _least_in(
            enclosure, np.minimum(emitted, np.where(space > _NO_LEAK, surroundings, np.inf))
        )
        adrift = radiating & np.isinf(base)
        _report_adrift(adrift, (given_flux != 0) | (incoming != 0), radiating, factors.groups)
        free = radiating & ~adrift
        base = np.where(free, base, 0)
        space = np.where(space > _NO_LEAK, space, 0)

        self.absorptivity = np.where(held, known.emissivity, 0.0)
        self._matrix, self._held, self._outgoing = matrix, held, matrix.sum(axis=1) + space
        self._anchor, self._base = (
            np.where(held, known.emissivity, ~free),
            np.where(adrift, np.nan, base),
        )
        self._sources = (
            np.where(held, emitted - base, 0),
            incoming + space * (surroundings - base),
            given_flux,
        )

    def radiosity_and_flux(self) -> tuple[Floats, Floats]:
        excess, flux = self._solved(*self._sources)
        return self._base + excess, flux

    def absorbed(self, irradiance: Floats) -> Floats:
        """What the faces of known temperature take in of some further irradiance."""
        nothing = np.zeros(len(irradiance))
        return -self._solved(nothing, irradiance, nothing)[1]

    def _solved(self, emitted: Floats, incoming: Floats, given: Floats) -> tuple[Floats, Floats]:
        anchor, weights = self._anchor, 1 - self._anchor
        source = anchor * emitted + weights * (incoming + given)
        excess = solve(self._matrix, weights, anchor + weights * self._outgoing, source)
        flux = self._outgoing * excess - self._matrix @ excess - incoming
        return excess, np.where(self._held, flux, given)


def _enclosures(matrix: csr_array) -> Ints:
    """For each face, a number that it shares with all that it can exchange heat with."""
    links = matrix if matrix.data.all() else matrix != 0
    return connected_components(links, directed=False)[1]


def _least_in(enclosure: Ints, values: Floats) -> Floats:
    least = np.full(len(values), np.inf)
    np.minimum.at(least, enclosure, values)
    return least[enclosure]


def _report_adrift(adrift: Mask, heated: Mask, radiating: Mask, groups: Labels) -> None:
    """Deal with faces whose radiosity nothing fixes. A few buried ones need not stop the rest."""
    if not adrift.any():
        return
    cause = "they see neither space nor a face that has a temperature and an emissivity above 0"
    if (adrift & heated).any() or np.array_equal(adrift, radiating):
        raise InputError(
            f"{faces_named(adrift, groups)}: no solution fixes their temperature, as {cause}"
        )
    warn(f"{faces_named(adrift, groups)}: their radiosity is NaN, as {cause}")


def _temperatures(radiosity: Floats, known: Conditions, factors: ViewFactors) -> Floats:
    sought = np.isnan(known.temperature) & (factors.areas > 0)
    driven = sought & (known.net_flux != 0)
    surplus = np.zeros_like(radiosity)
    surplus[driven] = known.net_flux[driven] * (1 / known.emissivity[driven] - 1)
    emitted = radiosity + surplus
    if (impossible := driven & (emitted < -_ROUNDING * np.abs(known.net_flux + surplus))).any():
        raise InputError(
            f"{faces_named(impossible & (known.net_flux < 0), factors.groups)}: no solution, as "
            "the net flux takes in more heat than they would absorb even at 0 K"
        )
    return np.where(sought, (np.maximum(emitted, 0) / Stefan_Boltzmann) ** 0.25, known.temperature)
