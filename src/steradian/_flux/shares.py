"""The lit share of a panel, as independent replicates find it. Each has a run of lanes."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.jit import inline, routine
from steradian._core.lanes import PACKET, Lanes, lane


class Sums(NamedTuple):
    """Of each replicate's samples so far."""

    lit: Floats  # their weights, times how much of each gets through
    whole: Floats  # their weights


def new_sums(replicates: int) -> Sums:
    return Sums(np.zeros(replicates), np.zeros(replicates))


@inline
def reset(sums: Sums) -> None:
    for k in range(len(sums.lit)):
        sums.lit[k] = sums.whole[k] = 0.0


@inline
def add_lanes(sums: Sums, run: int, lit: Lanes, whole: Lanes) -> None:
    """For `run`, see `Net`."""
    for k in range(PACKET >> run):
        own_lit = own_whole = 0.0
        for i in range(k << run, k + 1 << run):
            own_lit, own_whole = own_lit + lane(lit, i), own_whole + lane(whole, i)
        sums.lit[k] += own_lit
        sums.whole[k] += own_whole


@routine
def lit_share_of(sums: Sums) -> tuple[float, float]:
    """The share and its variance. If all samples were below the horizon, nothing is known."""
    count, lit, whole, squares = len(sums.lit), 0.0, 0.0, 0.0
    for k in range(count):
        lit, whole = lit + sums.lit[k], whole + sums.whole[k]
    if whole == 0:
        return 0.0, 1 / 36
    for k in range(count):
        squares += (sums.lit[k] - lit / whole * sums.whole[k]) ** 2
    return min(max(lit / whole, 0.0), 1.0), squares / whole**2 * count / (count - 1)
