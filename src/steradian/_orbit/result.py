"""`OrbitLoads`."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Mask
from steradian._core.errors import InputError
from steradian._core.labels import Labels, numbered

SOURCES = "solar", "albedo", "planet"
ERRORS = tuple(f"{source}_error" for source in SOURCES)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OrbitLoads:
    """What `Scene.orbit_loads` returns: the heat that each face absorbs, reflections included.

    Attributes
    ----------
    times : (times,)
        In seconds.
    solar, albedo, planet : (faces, times)
        In W/m²: from the sun, from sunlight off the planet, and from the planet's infrared.
    solar_error, albedo_error, planet_error : (faces, times)
        Their estimated errors, in W/m². Those of `by_group()` are far smaller.
    eclipsed : (times,)
        When the planet hides the sun.
    areas : (faces,)
        Each face's radiating area in m², given the `unit`. Times a load, it gives watts.
    groups : (faces,)
        The name of each face's group.
    """

    __module__ = "steradian"

    times: Floats
    solar: Floats
    albedo: Floats
    planet: Floats
    solar_error: Floats
    albedo_error: Floats
    planet_error: Floats
    eclipsed: Mask
    areas: Floats
    groups: Labels
    # Shape (sources, groups, times). They cannot be worked out from those of the faces.
    _group_errors: Floats

    def __repr__(self) -> str:
        when = f"at {len(self.times):,} times" if self.solar.ndim == 2 else "in the mean"
        return f"<OrbitLoads on {len(self.areas):,} faces {when}>"

    @property
    def total(self) -> Floats:
        """The sum of the three loads, in W/m²."""
        return self.solar + self.albedo + self.planet

    @property
    def error(self) -> Floats:
        """The sum of the three errors, in W/m²."""
        return self.solar_error + self.albedo_error + self.planet_error

    def mean(self) -> "OrbitLoads":
        """The means over time, by the trapezoid rule. Each load then has shape (faces,)."""
        if self.solar.ndim == 1:
            return self
        weights = weights_of(self.times)
        names = *SOURCES, *ERRORS, "_group_errors"
        return replace(self, **{name: getattr(self, name) @ weights for name in names})

    def by_group(self) -> "OrbitLoads":
        """The means over each group's area, with the groups in order of first appearance."""
        names, group_of = numbered(self.groups)
        areas = np.bincount(group_of, self.areas, len(names)).astype(np.float64)
        shares = self.areas / np.where(areas > 0, areas, 1.0)[group_of]
        means = csr_array((shares, (group_of, np.arange(len(shares)))), (len(names), len(shares)))
        loads = {name: means @ getattr(self, name) for name in SOURCES}
        loads |= dict(zip(ERRORS, self._group_errors, strict=True))
        return replace(self, areas=areas, groups=names, **loads)


def weights_of(times: Floats) -> Floats:
    """Those of the trapezoid rule for a mean. If no time passes, all are alike."""
    weights = np.convolve(np.diff(times), [1, 1]) if np.ptp(times) else np.ones(len(times))
    return weights / weights.sum()


def fluxes_of(loads: OrbitLoads) -> dict[str, Floats]:
    """The total and then each load, by name."""
    return {name: getattr(loads, name) for name in ("total", *SOURCES)}


def watts_by_time(loads: OrbitLoads, user: str) -> tuple[Labels, dict[str, Floats]]:
    """The groups, and their watts of shape (groups, times). `user` is for the message."""
    if loads.solar.ndim == 1:
        raise InputError(f"{user} needs the loads at each time, and not their mean")
    groups = loads.by_group()
    return groups.groups, {k: flux * groups.areas[:, None] for k, flux in fluxes_of(groups).items()}
