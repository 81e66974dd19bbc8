"""`HeatExchange`."""

from dataclasses import dataclass

import numpy as np

from steradian._core.arrays import Floats


@dataclass(frozen=True, eq=False, repr=False)
class HeatExchange:
    """What `exchange` returns. Each attribute has shape (faces,).

    Attributes
    ----------
    net_flux
        Heat that leaves each face by radiation, in W/m²: `radiosity` less `irradiance`.
    radiosity
        All that leaves each face, emitted and reflected, in W/m².
    irradiance
        All that arrives on each face, in W/m².
    temperature
        In K: as given, or as found where the net flux was given.
    uncertainty
        Each face's part, in W/m², in the estimated error of its group's net heat.
        Times the areas, `net_flux` sums over a group to that heat, and this to its error.
    """

    __module__ = "steradian"

    net_flux: Floats
    radiosity: Floats
    irradiance: Floats
    temperature: Floats
    uncertainty: Floats = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.uncertainty is None:
            object.__setattr__(self, "uncertainty", np.zeros(np.shape(self.net_flux)))

    def __repr__(self) -> str:
        return f"<HeatExchange of {len(self.net_flux):,} faces>"
