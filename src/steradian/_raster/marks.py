"""Numbers that stand for no data, where nothing says so. As heights they are pits or towers."""

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.errors import warn

_USUAL = {-999, -9999, -32767, -32768, -99999, -999999, -(2**31), 1 - 2**31}
_USUAL |= {9999, 32767, 65535, 99999, 2**31 - 1, 2**32 - 1}
_ABSURD = 1e19  # as are the ends of float32, and the fill values of netCDF and of masked arrays
_HUGE, _LONELY = 1e6, 0.01  # so large a number is a mark if no other is over this share of it
_GAP = 500  # a usual mark with other heights nearer than this is a height too


def without_marks(values: Floats, source: str, remedy: str) -> Floats:
    """`values`, with NaN for such marks, and a warning for each."""
    for side, extreme_of in (-1, np.fmin), (1, np.fmax):
        while True:
            extreme = float(extreme_of.reduce(values, axis=None))
            is_absurd = abs(extreme) >= _ABSURD
            if not is_absurd and extreme not in _USUAL and not abs(extreme) >= _HUGE:
                break
            marked = np.abs(values) >= _ABSURD if is_absurd else values == extreme
            nearest = extreme_of.reduce(values, axis=None, where=~marked, initial=np.nan)
            gap = _GAP if extreme in _USUAL else abs(extreme) * (1 - _LONELY)
            if not is_absurd and side * (extreme - nearest) <= gap:
                break
            count = np.count_nonzero(marked)
            warn(f"{source}: {extreme:g} is taken for no data, in {count:,} of the cells; {remedy}")
            values = np.where(marked, np.nan, values)
    return values
