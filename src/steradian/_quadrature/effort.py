"""What an integrator is asked to do for each of some faces."""

from typing import NamedTuple

from steradian._core.arrays import Floats, Ints


class Effort(NamedTuple):
    tolerance: float
    aims: Floats  # for each face: the error to aim at, which a further attempt may set lower
    budgets: Floats  # for each face: the most work, in the unit of `_core.work`
    scrutiny: Ints  # for each face, from 0: how hard to search for a view that samples might miss
    is_last: bool  # whether to do the best that a budget allows, or give up where it falls short
