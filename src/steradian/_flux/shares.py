"""The lit share of a panel, as sixteen independent replicates find it: one in each lane."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.jit import inline, routine
from steradian._core.lanes import PACKET, Lanes, lane

REPLICATES = PACKET
RUN = 0  # see `Net`


class Sums(NamedTuple):
    """Of each replicate's samples so far."""

    lit: Floats  # their weights, times how much of each gets through
    whole: Floats  # their weights


def new_sums() -> Sums:
    return Sums(np.zeros(REPLICATES), np.zeros(REPLICATES))


@inline
def reset(sums: Sums) -> None:
    for k in range(REPLICATES):
        sums.lit[k] = sums.whole[k] = 0.0


@routine
def add_lanes(sums: Sums, lit: Lanes, whole: Lanes) -> None:
    for k in range(REPLICATES):
        sums.lit[k] += lane(lit, k)
        sums.whole[k] += lane(whole, k)


@routine
def lit_share_of(sums: Sums) -> tuple[float, float]:
    """The share and its variance. If all samples were below the horizon, nothing is known."""
    lit = whole = squares = 0.0
    for k in range(REPLICATES):
        lit, whole = lit + sums.lit[k], whole + sums.whole[k]
    if whole == 0:
        return 0.0, 1 / 36
    for k in range(REPLICATES):
        squares += (sums.lit[k] - lit / whole * sums.whole[k]) ** 2
    return min(max(lit / whole, 0.0), 1.0), squares / whole**2 * REPLICATES / (REPLICATES - 1)
