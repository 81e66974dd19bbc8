"""The sky that a horizon hides in one azimuth, integrated over elevation in closed form."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from steradian._core.jit import inline
from steradian._core.lanes import Lanes, above, blend, larger, singles, smaller

# atan(x) / x as a polynomial in x², from 0 to 1 and as exact as float32, highest power first.
_FIT = Chebyshev.interpolate(lambda square: np.arctan(square**0.5) / square**0.5, 8, (0, 1))
_ARCTANGENT = tuple(_FIT.convert(kind=Polynomial).coef[::-1].tolist())


@inline
def _angle(rise: Lanes, run: Lanes) -> Lanes:
    """atan2, where neither is negative."""
    ratio = smaller(rise, run) / larger(rise, run)
    square, series = ratio * ratio, singles(0.0)
    for coefficient in _ARCTANGENT:
        series = series * square + coefficient
    return blend(above(rise, run), math.pi / 2 - ratio * series, ratio * series)


@inline
def hidden_sky(horizon: Lanes, slope: Lanes) -> Lanes:
    """2 ∫ (sin e − slope · cos e) cos e de, from where an open slope's sky starts up to a horizon.

    Both are tangents of elevations e. That sky starts at the slope itself uphill, and at the level
    downhill. The horizon is not below it.
    """
    start = larger(slope, 0.0)
    between = _angle(horizon - start, 1.0 + horizon * start)
    return horizon * (horizon - slope) / (1.0 + horizon * horizon) - slope * between
