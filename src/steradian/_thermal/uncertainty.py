"""How far the errors of the view factors may move each group's net heat.

A face may have its error times its area in the wrong place. That need not be among the entries that
were found: a view that was missed can lead to any face, or to space. It misplaces heat in
proportion to the difference in radiosity between its two ends.

Reciprocity limits that. Across any level of radiosity, no more exchange area is wrong than the
faces on the better-known side allow, so a small heater is not blamed for the error of a large wall.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.errors import listed, warn
from steradian._core.labels import Labels, numbered
from steradian._factors.result import ViewFactors
from steradian._thermal.result import HeatExchange

LARGE_SHARE = 0.02

_ONE_SIGNED = 1 / 3  # of a group's errors: the part that is taken to add up, and not as squares
# Where a group's gains and losses cancel, its heat counts as at least this share of their sum.
_LEAST_OF_TRADE = 0.25
LEAST_HEAT = 3e-7  # of the highest radiosity: any less counts as this much


class Uncertainty(NamedTuple):
    """In W/m² for each face."""

    own: Floats  # through what its group's rows may misplace
    passed_on: Floats  # through what any row misplaces, and a face then reflects or gives off
    stray: Floats  # all that its own row may misplace
    heat: Floats  # what they are measured against: the same for all of a group

    @property
    def total(self) -> Floats:
        return self.own + self.passed_on


def uncertainty_of(
    factors: ViewFactors,
    radiosity: Floats,
    flux: Floats,
    surroundings: float,
    absorptivity: Floats,
    absorbed: Callable[[Floats], Floats],
) -> Uncertainty:
    """`absorbed` gives what each face takes in of some further irradiance, with reflections.

    `absorptivity` is the share that it takes in at once: 0 where its net flux is given.
    """
    group_of, known = numbered(factors.groups)[1], (factors.areas > 0) & ~np.isnan(radiosity)
    errors = np.where(known, factors.error + factors.dropped, 0.0)
    wrong = errors * factors.areas
    sums, squares = np.bincount(group_of, wrong), np.bincount(group_of, wrong**2)
    errors *= np.maximum(_ratio(np.sqrt(squares), sums), _ONE_SIGNED)[group_of]
    wrong, levels = errors * factors.areas, np.where(known, radiosity, 0.0)
    is_open = (factors.space[known] > 0).any()
    # Space is one more face, whose side is never the better known.
    ends = np.append(wrong, wrong.sum() * is_open), np.append(levels, surroundings)
    limits = np.append(np.bincount(group_of, wrong)[group_of], 0.0)
    upward, downward = (_reach(ends[0], sign * ends[1], limits) for sign in (1, -1))
    for_group, for_all = (upward + downward)[:, :-1] * errors
    passed_on = np.maximum(absorbed(for_all) - absorptivity * for_all, 0.0)
    own = absorptivity * for_group
    # Energy is conserved, so no group's heat is further off than that of all others and of space.
    watts = np.bincount(group_of, (own + passed_on) * factors.areas)
    to_space = wrong @ np.abs(levels - surroundings) * is_open
    kept = np.minimum(_ratio(watts.sum() - watts + to_space, watts), 1.0)[group_of]

    matrix = factors.matrix.copy()
    matrix.data *= np.abs(np.repeat(levels, np.diff(matrix.indptr)) - levels[matrix.indices])
    traded = absorptivity * (matrix.sum(axis=1) + factors.space * np.abs(levels - surroundings))
    net, traded = (group_means(factors.areas, factors.groups, values) for values in (flux, traded))
    heat = np.maximum(np.abs(net), _LEAST_OF_TRADE * traded)
    heat = np.maximum(heat, LEAST_HEAT * levels.max(initial=0))
    return Uncertainty(kept * own, kept * passed_on, for_all, heat)


def _reach(wrong: Floats, levels: Floats, limits: Floats) -> Floats:
    """For each face, the integral over higher levels of the share of its error that may cross them.

    The first row holds that share within its `limits`, and the second within all below the level.
    """
    order = np.argsort(levels, kind="stable")
    rank, levels, wrong = np.argsort(order), levels[order], wrong[order]
    gaps, higher = np.append(np.diff(levels), 0.0), np.append(_from_each_on(wrong)[1:], 0.0)
    thin = np.maximum(np.searchsorted(-higher, -limits).clip(max=len(levels) - 1), rank)
    within_limit = levels[thin] - levels[rank] + _ratio(_from_each_on(higher * gaps)[thin], limits)
    within_all = _from_each_on(np.minimum(_ratio(higher, np.cumsum(wrong)), 1.0) * gaps)[rank]
    return np.array([within_limit, within_all])


def _from_each_on(values: Floats) -> Floats:
    return np.cumsum(values[::-1])[::-1]


def _ratio(a: np.ndarray, b: np.ndarray) -> Floats:
    return np.divide(a, b, out=np.zeros(len(a)), where=b > 0)


def group_means(areas: Floats, groups: Labels, values: Floats) -> Floats:
    """For each face, the mean over its group's area."""
    group_of = numbered(groups)[1]
    return _ratio(np.bincount(group_of, values * areas), np.bincount(group_of, areas))[group_of]


def warn_if_uncertain(
    areas: Floats, groups: Labels, result: HeatExchange, heat: Floats, remedy: str
) -> None:
    """Of the groups whose uncertainty is a large share of their `heat`."""
    shares = _ratio(
        group_means(areas, groups, result.uncertainty), group_means(areas, groups, heat)
    )
    if (uncertain := shares > LARGE_SHARE).any():
        worst = groups[shares.argmax()]
        areas = areas * (groups == worst)
        names = listed("group", map(repr, numbered(groups[uncertain])[0].tolist()))
        warn(
            f"{names}: the uncertainty is a large share of the net heat, which for {str(worst)!r} "
            f"is {result.net_flux @ areas:.3g} ± {result.uncertainty @ areas:.2g} W if lengths are "
            f"in metres; {remedy}"
        )
