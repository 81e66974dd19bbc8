"""The linear system of radiosity for grey, diffuse faces, each of which reflects uniformly.

With radiosity J, a face's net flux is q = Σ F (J − J') + space (J − σT⁴ of space) − irradiance.
Written in differences like this, whatever share is in neither `matrix` nor `space` carries no
heat, and reciprocity alone conserves energy. A face at a known T obeys (1 − ε) q = ε (σT⁴ − J).

The rows may be the faces and then their backs. A sheet of given net flux then has one temperature,
so that of the light which either side absorbs, each gives off half.
"""

import numpy as np
from scipy.constants import Stefan_Boltzmann
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.errors import InputError, warn
from steradian._core.labels import Labels
from steradian._factors.result import ViewFactors
from steradian._geometry.values import faces_named
from steradian._thermal.conditions import Conditions
from steradian._thermal.solver import solve

_NO_LEAK = 1e-10  # the matrix is closed only to this, so a smaller `space` is no way out


def black_body(temperature: Floats | float) -> Floats:
    return Stefan_Boltzmann * np.square(np.square(temperature))


class RadiosityNetwork:
    """One problem. `known` is for each row of `factors`, of which the first `faces` are fronts."""

    def __init__(
        self, factors: ViewFactors, known: Conditions, surroundings: float, faces: int
    ) -> None:
        matrix, space, radiating = factors.matrix, factors.space, factors.areas > 0
        held = radiating & ~np.isnan(known.temperature) & (known.emissivity > 0)
        emitted = np.where(held, black_body(known.temperature), np.inf)
        given_flux = np.where(radiating, np.nan_to_num(known.net_flux), 0)
        incoming = np.where(radiating, known.irradiance, 0)
        passing = _through_sheets(radiating & ~held, known.emissivity, faces)

        # Radiosity is measured from the coldest thing in each enclosure. Where all is at one
        # temperature, every term is then zero, and not just small.
        self.enclosures = _enclosures(matrix + passing if passing.nnz else matrix)
        base = _least_in(
            self.enclosures, np.minimum(emitted, np.where(space > _NO_LEAK, surroundings, np.inf))
        )
        adrift = radiating & np.isinf(base)
        heated = (given_flux != 0) | (incoming != 0)
        _report_adrift(adrift, heated, radiating, factors.groups[:faces])
        free = radiating & ~adrift
        base = np.where(free, base, 0)
        space = np.where(space > _NO_LEAK, space, 0)

        self.absorptivity = np.where(held, known.emissivity, 0.0)
        self._matrix, self._held, self._outgoing = matrix, held, matrix.sum(axis=1) + space
        self._anchor = np.where(held, known.emissivity, ~free)
        self._base = np.where(adrift, np.nan, base)
        self._sources = (
            np.where(held, emitted - base, 0),
            incoming + space * (surroundings - base),
            given_flux,
        )

        # A sheet's two equations are mixed. Its sides get back the blocked share explicitly.
        crossing = passing.sum(axis=1) * free
        self._is_sheet = crossing > 0
        self._mixing = diags_array(1 - crossing) + diags_array(1.0 * free) @ passing
        self._system = matrix
        if self._is_sheet.any():
            returned = np.maximum(1 - self._outgoing, 0.0) * self._is_sheet
            self._system = csr_array(self._mixing @ (matrix + diags_array(returned)))

    def radiosity_and_flux(self) -> tuple[Floats, Floats]:
        """The two sides of a sheet have net fluxes of their own, whose mean is the given one."""
        excess, flux = self._solved(*self._sources)
        return self._base + excess, np.where(self._held | self._is_sheet, flux, self._sources[2])

    def absorbed(self, irradiance: Floats) -> Floats:
        """What the faces of known temperature take in of some further irradiance."""
        nothing = np.zeros(len(irradiance))
        return np.where(self._held, -self._solved(nothing, irradiance, nothing)[1], 0.0)

    def _solved(self, emitted: Floats, incoming: Floats, given: Floats) -> tuple[Floats, Floats]:
        anchor, weights = self._anchor, 1 - self._anchor
        source = anchor * emitted + weights * (self._mixing @ (incoming + given))
        diagonal = np.where(self._is_sheet, 1.0, anchor + weights * self._outgoing)
        excess = solve(self._system, weights, diagonal, source)
        return excess, self._outgoing * excess - self._matrix @ excess - incoming


def _through_sheets(is_free: Mask, emissivity: Floats, faces: int) -> csr_array:
    """The fraction of its irradiance that each side of a sheet gives off from the other."""
    backs = faces + np.flatnonzero(is_free[faces:] & (emissivity[faces:] > 0))
    rows, columns = np.append(backs, backs - faces), np.append(backs - faces, backs)
    return csr_array((emissivity[rows] / 2, (rows, columns)), (len(is_free), len(is_free)))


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
    radiating = radiating.reshape(-1, len(groups))
    is_heated = (adrift & heated).reshape(radiating.shape).any()
    adrift = (adrift.reshape(radiating.shape) == radiating).all(axis=0) & radiating[0]
    if not adrift.any():
        return
    cause = "they see neither space nor a face that has a temperature and an emissivity above 0"
    if is_heated or np.array_equal(adrift, radiating[0]):
        raise InputError(
            f"{faces_named(adrift, groups)}: no solution fixes their temperature, as {cause}"
        )
    warn(f"{faces_named(adrift, groups)}: their radiosity is NaN, as {cause}")
