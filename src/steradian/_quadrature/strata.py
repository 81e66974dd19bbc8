"""Stratified sampling in passes: how far to trust the rays so far, and where to cast the next.

A stratum is a narrow cone of directions from one side of a tile. It is sampled by several
independent replicates, whose scatter gives its variance.

No stratum stops on its own samples, since those that had missed something by chance would be the
ones to stop. Each pass is planned from the passes before, has fresh seeds, and gets a weight that
is fixed before it is cast. So the result has no bias, and every stratum keeps a floor of rays.
"""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, routine
from steradian._core.lanes import PACKET
from steradian._quadrature.effort import Effort
from steradian._quadrature.sobol import DIGITS, fraction_of, mixed

RUN, REPLICATES = 2, 4  # so each replicate has four lanes of a packet: see `Net`

# A view as large as this many rays escapes them all by a chance of four in a million.
UNSEEN_RAYS = 12.5

# Of the aim: what the first pass leaves to such a view; and what later ones leave to it and noise.
_FIRST_UNSEEN, _LATER_UNSEEN, _NOISE = 0.96, 0.55, 0.88
_FINEST_AUDIT = 1.5e-5  # a first pass for less would cost more than exact points do
_DENSER_A_SCRUTINY = 8.0
_RATE = 1.25  # the power of the number of rays by which the variance is expected to fall
_MOST_KEPT = 0.85  # of the weight, by the passes before
_MOST_GAIN = 100.0  # in precision, by a pass that is meant to be the last
_SPREAD = 1 / 16  # of the mean density of rays: the least, so that calm strata are searched too
_TRUSTED_PASSES = 2
HIGHEST_LEVEL = DIGITS - 4
MOST_PASSES = 12


class Strata(NamedTuple):
    """Those of the face at hand."""

    weights: Floats  # the most that each adds to a result; 0 if it is known without rays
    roughness: Floats  # about its variance, were it sampled by one packet
    costs: Floats  # the work of each of its packets
    levels: Ints  # it is to have 2^level packets


def new_strata(room: int) -> Strata:
    return Strata(np.empty(room), np.empty(room), np.empty(room), np.empty(room, np.int64))


class Progress(NamedTuple):
    """After a pass."""

    noise: float  # the worst of `noise_of`
    grain: float  # the most that one ray weighs
    kept: float  # the weight that the pass left to those before it
    work: float  # of all passes
    number: int  # of the pass, from 0


@inline
def noise_of(variance: float, squares: float, replicates: int) -> float:
    """An error that is exceeded by a chance of about one in a million.

    `variance` is the sum of the strata's, and `squares` that of their squares. The fewer strata
    that it rests on, the less sure it is (Welch and Satterthwaite), and the wider the margin.
    """
    if not squares > 0:
        return 0.0
    freedom = (replicates - 1) * variance**2 / squares
    return (4.5 + 21.0 / freedom) * math.sqrt(variance)


@inline
def error_of(noise: float, grain: float) -> float:
    """What noise and a view that no ray has found exceed together, by no greater a chance."""
    unseen = UNSEEN_RAYS * grain
    return noise + unseen / 4 if noise >= 1.5 * unseen else unseen + noise**2 / (3 * unseen)


@routine
def level_for(packets: float) -> int:
    return int(min(math.ceil(math.log2(max(packets, 1.0))), HIGHEST_LEVEL))


@inline
def first_packets(weight: float, aim: float, scrutiny: int) -> float:
    """How many a stratum needs, so that no view worth the aim escapes them."""
    unseen = _FIRST_UNSEEN * max(aim, _FINEST_AUDIT) / _DENSER_A_SCRUTINY**scrutiny
    return weight * UNSEEN_RAYS / unseen / PACKET


@inline
def first_level(weight: float, aim: float, scrutiny: int) -> int:
    return level_for(first_packets(weight, aim, scrutiny))


@inline
def roughness_of(weight: float, share: float) -> float:
    """Of a stratum in which `share` of the rays differ from the rest."""
    return weight**2 * share * (1.0 - share)


@routine
def plan(
    strata: Strata, count: int, progress: Progress, effort: Effort, row: int, seed: int
) -> tuple[float, float]:
    """Set the levels of the next pass.

    Returns the weight that the passes so far are to keep, which is 1 if there is to be no other;
    and a forecast of all the work that the aim would take.
    """
    aim, spare = effort.aims[row], effort.budgets[row] - progress.work
    if error_of(progress.noise, progress.grain) <= aim:
        return 1.0, progress.work
    # For the least work, a stratum's packets are in proportion to its need.
    variance = needs = weighted_cost = 0.0
    for s in range(count):
        if strata.weights[s] > 0:
            variance += strata.roughness[s] * 0.5 ** (_RATE * strata.levels[s])
            needs += _need_of(strata, s) * strata.costs[s]
            weighted_cost += strata.weights[s] * strata.costs[s]
    even = (needs / (variance * (1 - progress.kept))) ** (1 / _RATE) if variance > 0 else 0.0
    unseen = UNSEEN_RAYS * progress.grain / (_LATER_UNSEEN * aim)
    gain = max((progress.noise / (_NOISE * aim)) ** 2, 1 / _MOST_KEPT) - 1
    kept = min(1 / (1 + gain), 1 / unseen)
    rough, floor = (
        even * gain ** (1 / _RATE),
        (1 - kept) * UNSEEN_RAYS / _LATER_UNSEEN / aim / PACKET,
    )
    # Where pass after pass has fallen short, the forecast is not to be believed.
    rough *= 1 << max(progress.number - _TRUSTED_PASSES, 0)
    needed = rough * needs + floor * weighted_cost
    fit = min(spare / needed, 1.0)
    if fit < 1 and not (effort.is_last and spare > progress.work):
        return 1.0, progress.work + needed
    if gain * fit**_RATE > _MOST_GAIN:  # too far to foresee: go part of the way first
        fit = min(fit / 12, (_MOST_GAIN / gain) ** (1 / _RATE))
    if fit < 1:
        kept = 1 / (1 + max(gain * fit**_RATE, unseen * fit, 1.0))
    floor = max(floor, _SPREAD * rough * needs / weighted_cost) * fit
    for s in range(count):
        if strata.weights[s] > 0:
            # Rounded up or down at random, the levels add up to about what is wanted.
            wanted = rough * fit * _need_of(strata, s) * 0.5 ** fraction_of(mixed(seed, s))
            strata.levels[s] = level_for(max(wanted, floor * strata.weights[s]))
    return kept, progress.work + needed


@inline
def _need_of(strata: Strata, s: int) -> float:
    return (strata.roughness[s] / strata.costs[s]) ** (1 / (1 + _RATE))
