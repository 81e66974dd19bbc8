"""The planet that a raster lies on."""

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.errors import InputError, warn
from steradian._core.spelling import option
from steradian._core.units import METRES
from steradian._orbit.bodies import BODIES, has_radius

_ELLIPSOID = re.compile(r'(?:SPHEROID|ELLIPSOID)\["[^"]*",([^,]+),([^,\]]+)')


class Ellipsoid(NamedTuple):
    radius: float  # m, at the equator
    flattening: float = 0.0

    def metres_in_radian(self, latitudes: Floats) -> tuple[Floats, Floats]:
        """Of longitude, and of latitude."""
        squared = self.flattening * (2 - self.flattening)  # the eccentricity
        shrunk = 1 - squared * np.sin(latitudes) ** 2
        normal = self.radius / np.sqrt(shrunk)
        return normal * np.cos(latitudes), normal * (1 - squared) / shrunk

    def points(self, longitudes: Floats, latitudes: Floats) -> Floats:
        """From the centre, with x, y and z in a first axis."""
        out = self.metres_in_radian(latitudes)[0]
        up = out * np.tan(latitudes) * (1 - self.flattening) ** 2
        return np.stack([out * np.cos(longitudes), out * np.sin(longitudes), up])


EARTH = Ellipsoid(BODIES["earth"].radius, 1 / 298.257223563)  # WGS 84


def ellipsoid_of(crs: Any) -> Ellipsoid | None:
    if crs is None or not (found := _ELLIPSOID.search(crs.to_wkt())):
        return None
    radius, inverse = map(float, found.groups())
    return Ellipsoid(radius, 1 / inverse if inverse else 0.0)


def checked_radius(radius: float | str | None) -> float | None:
    """A caller's radius in metres, which may be infinite."""
    if radius is None:
        return None
    if isinstance(radius, str) and radius.lower() in BODIES:
        return BODIES[radius.lower()].radius
    metres = math.nan
    with suppress(TypeError, ValueError):
        metres = float(radius)
    if isinstance(radius, bool) or not metres > 0:
        raise InputError(
            f"{option('radius')} must be a length in metres, inf for a flat world, or one of "
            f"{', '.join(BODIES)}; not {radius!r}"
        )
    for name, body in BODIES.items():
        if has_radius(body, metres * METRES["km"]):
            warn(f"{option('radius')} is in metres, but {metres:g} is that of {name!r} in km")
    return metres
