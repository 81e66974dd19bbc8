"""How finely a mesh's coordinates were stored, and so how near two things must be to touch."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats

_SAMPLE = 20_000
_FLOAT32_BITS = 24
_MOST_DIGITS = 11
# Digits coarser than this share of the scene were typed as round numbers, and are exact.
_COARSEST_DIGIT = 1e-5
# Float32 data cannot be recognised once it has been turned or scaled, so its noise is assumed.
_ASSUMED_NOISE = 2.5e-7


class Precision(NamedTuple):
    """Lengths by which surfaces that were meant to meet may miss each other."""

    rounding: float  # through float64 arithmetic
    noise: float  # through float32, if that is what the coordinates are
    contact: float  # through any cause, printing to few digits among them


def precision_of(points: Floats, radius: float) -> Precision:
    """The precision of the coordinates `points`, in a scene of the given radius."""
    largest = float(max(points.max(), -points.min()))
    rounding = 4 * np.finfo(float).eps * max(largest, radius)
    sample = np.abs(points[:: 1 + len(points) // _SAMPLE]).ravel()
    sample = sample[sample > 1e-30 * largest]
    if sample.size == 0:
        return Precision(rounding, rounding, rounding)
    # Two surfaces may each be off by half a step along three axes.
    noise = max(rounding, 2 * _float32_step(sample, largest))
    printed = 2 * _decimal_step(sample, largest, radius)
    return Precision(rounding, noise, max(noise, printed, _ASSUMED_NOISE * radius))


def _whole(numbers: Floats, slack: float) -> bool:
    return bool((np.abs(numbers - np.rint(numbers)) <= slack).all())


def _float32_step(sample: Floats, largest: float) -> float:
    """The spacing of float32 at `largest`, if the sample is float32 and uses its last bits."""
    mantissas = np.frexp(sample)[0] * 2.0**_FLOAT32_BITS
    if _whole(mantissas, 0.0) and not _whole(mantissas / 4, 0.0):
        return float(np.ldexp(1.0, np.frexp(largest)[1] - _FLOAT32_BITS))
    return 0.0


def _decimal_step(sample: Floats, largest: float, radius: float) -> float:
    """The last digit at `largest`, if the sample was printed to fixed places or few digits."""
    decades, top = np.floor(np.log10(sample)), np.floor(np.log10(largest))
    for digits in range(_MOST_DIGITS):
        if any(_whole(sample / 10 ** (decade - digits), 1e-3) for decade in (top, decades)):
            step = float(10 ** (top - digits))
            return step if step <= _COARSEST_DIGIT * radius else 0.0
    return 0.0
