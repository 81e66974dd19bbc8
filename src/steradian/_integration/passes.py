"""The driver of all path tracing: passes of paths, until every node is within its target error.

A *row* is something that paths start from, such as a face, and it tallies a number for each column.
A *node* is a weighted sum of rows, and is what the target error applies to. A *run* is one row's
share of a pass: several independently scrambled Sobol sets, whose scatter gives its variance.

Each pass is planned from those before it and has fresh seeds. A run's weight depends on its size
alone, and a node's paths are shared among its rows by their weights, never by what they have found.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints
from steradian._core.lanes import PACKET
from steradian._quadrature.strata import UNSEEN_RAYS
from steradian._runs.runner import Compute, Runner

REPLICATES = 8  # Sobol sets in a run
FEWEST_PATHS = REPLICATES * PACKET  # in a run

# Four runs give a variance with 28 degrees of freedom, and let four threads work on one row. More
# would lose some of the Sobol sets' advantage over random numbers, which grows with their size.
_RUNS = 4
_HIGHEST_LEVEL = 18  # a run has at most 2^18 paths in each set, so that it ends within seconds
# The power of the number of paths by which a variance falls. It is 1 for random numbers and up to
# about 1.4 for these, and a forecast that falls short costs less than one that is too high.
_RATE = 1.25
_LEAST_GROWTH, _MOST_GROWTH = 1.12, 12.0  # of a node's paths, in one pass
_MOST_PASSES = 24
# A pass aims to bring the sampling noise below the first fraction of the target error, and the
# allowance for what no path has found below the second.
_NOISE, _UNSEEN = 0.96, 0.6
_WHEN_OUT_OF_REACH = 0.125  # of the budget: what is spent on a target that it cannot meet
# A path is cut off after so many bounces that the first pass cannot take more rays than this.
_FIRST_PASS_RAYS, _BOUNCE_LIMITS = 2e8, (1_000, 100_000)
_PATHS_A_CHUNK, _VALUES_A_CHUNK = 1 << 17, 1 << 20


class Runs(NamedTuple):
    """A chunk of work. Run i has `REPLICATES` sets of 2^`levels[i]` paths from `rows[i]`."""

    rows: Ints
    levels: Ints
    seeds: Ints
    most_bounces: int


class Plan(NamedTuple):
    """What is to be sampled."""

    nodes: Ints  # for each row
    weights: Floats  # each row's in its node
    first_paths: Floats  # for each row; 0 if its result is known to be 0
    columns: int  # the last is the weight of the paths that were cut off
    budgets: Floats  # for each node, in rays
    seed: int = 0


class Estimate:
    """What the passes so far have found. One path adds at most about 1 to a column."""

    def __init__(self, plan: Plan) -> None:
        rows, nodes = len(plan.nodes), len(plan.budgets)
        self._plan = plan
        self._to_nodes = csr_array((plan.weights, (plan.nodes, np.arange(rows))), (nodes, rows))
        self.paths = np.zeros(rows)
        self.rays = np.zeros(rows)
        self.levels = np.zeros(rows, np.int64)  # of each row's largest run
        # Sums over each row's runs, of which the first two are weighted.
        self._values = np.zeros((rows, plan.columns))
        self._variances = np.zeros((rows, plan.columns))
        self._weights = np.zeros(rows)
        self._squared_weights = np.zeros(rows)
        self._heaviest = np.zeros(rows)

    def add(self, runs: Runs, means: Floats, variances: Floats, rays: Floats) -> None:
        paths = REPLICATES * 2.0**runs.levels
        weights = paths**_RATE
        np.add.at(self.paths, runs.rows, paths)
        np.maximum.at(self.levels, runs.rows, runs.levels)
        np.add.at(self.rays, runs.rows, rays)
        np.add.at(self._values, runs.rows, weights[:, None] * means)
        np.add.at(self._variances, runs.rows, weights[:, None] ** 2 * variances)
        np.add.at(self._weights, runs.rows, weights)
        np.add.at(self._squared_weights, runs.rows, weights**2)
        np.maximum.at(self._heaviest, runs.rows, weights / paths)

    @property
    def means(self) -> Floats:
        """Shape (rows, columns)."""
        return self._values * self._scales[:, None]

    @property
    def variances(self) -> Floats:
        """Of the means."""
        return self._variances * self._scales[:, None] ** 2

    @property
    def path_weights(self) -> Floats:
        """For each row, the most that one path weighs in its mean."""
        return self._heaviest * self._scales

    @property
    def errors(self) -> Floats:
        """Of the means."""
        noise = _half_width(self.variances, self._freedom[:, None])
        unseen = UNSEEN_RAYS * self.path_weights[:, None]
        return _combined(noise, unseen) + self.means[:, -1:]

    @property
    def errors_of_zeros(self) -> Floats:
        """For each row, the error of a column to which no path has added anything."""
        return UNSEEN_RAYS * self.path_weights + self.means[:, -1]

    @property
    def node_means(self) -> Floats:
        """Shape (nodes, columns)."""
        return self._to_nodes @ self.means

    @property
    def node_errors(self) -> Floats:
        return _combined(*self.node_noise()) + self.node_means[:, -1:]

    def node_noise(self) -> tuple[Floats, Floats]:
        """The two parts of the nodes' errors: sampling noise, and what no path may have found."""
        plan, squares = self._plan, self._to_nodes.power(2)
        variances = self.variances
        total = squares @ variances
        # A sum of variances is as sure as Welch and Satterthwaite's degrees of freedom say.
        spread = squares.power(2) @ (variances**2 / self._freedom[:, None])
        freedom = np.divide(total**2, spread, np.ones_like(total), where=spread > 0)
        heaviest = np.zeros(len(plan.budgets))
        np.maximum.at(heaviest, plan.nodes, plan.weights * self.path_weights)
        return _half_width(total, freedom), UNSEEN_RAYS * heaviest[:, None]

    @property
    def _scales(self) -> Floats:
        return np.divide(1.0, self._weights, np.zeros(len(self.paths)), where=self._weights > 0)

    @property
    def _freedom(self) -> Floats:
        runs = np.divide(
            self._weights**2, self._squared_weights, np.ones(len(self.paths)), where=self.paths > 0
        )
        return (REPLICATES - 1) * runs


def _half_width(variances: Floats, freedom: Floats) -> Floats:
    """An error that is exceeded by a chance of about one in 100,000: a fit to Student's t."""
    return (4.42 + 23.0 / freedom + 170.0 / freedom**2) * np.sqrt(variances)


def _combined(noise: Floats, unseen: Floats) -> Floats:
    """What noise and a contribution that no path has found exceed together. See `error_of`."""
    share = np.divide(noise**2, 3 * unseen, np.zeros_like(noise), where=unseen > 0)
    return np.where(noise >= 1.5 * unseen, noise + unseen / 4, unseen + share)


# Given the estimate so far, the target errors. They broadcast to (nodes, columns), and may be inf.
Targets = Callable[[Estimate], Floats | float]


def sample_in_passes(
    compute: Compute, shared: Any, plan: Plan, targets: Targets, runner: Runner
) -> Estimate:
    """`compute(shared, runs, stop)` gives each run's "means", "variances" and count of "rays"."""
    estimate, wanted = Estimate(plan), plan.first_paths
    most_bounces = int(np.clip(_FIRST_PASS_RAYS / max(wanted.sum(), 1.0), *_BOUNCE_LIMITS))
    for number in range(_MOST_PASSES):
        if not wanted.any() or runner.is_stopped:
            break
        chunks = _chunks_for(wanted, estimate.levels, plan, number, most_bounces)
        results = runner.stage(f"pass{number}").run(compute, shared, chunks)
        for result, runs in zip(results, chunks, strict=True):
            estimate.add(runs, result["means"], result["variances"], result["rays"])
        wanted = _further_paths(estimate, plan, targets(estimate))
    return estimate


def _chunks_for(
    wanted: Floats, earlier: Ints, plan: Plan, number: int, most_bounces: int
) -> list[Runs]:
    """Runs that give each row at least the paths that it wants, in chunks of similar size.

    `earlier` is the level of each row's largest run so far.
    """
    rows = np.flatnonzero(wanted)
    # A node of many rows has its degrees of freedom from them, so each needs only one or two runs.
    total = np.bincount(plan.nodes, wanted)[plan.nodes[rows]]
    fewest_runs = np.maximum(_RUNS * wanted[rows] / total, 1.0)
    levels = np.log2(np.maximum(wanted[rows] / fewest_runs, FEWEST_PATHS) / REPLICATES)
    # To top up a row, one more large run does more good than several small ones.
    levels = np.maximum(levels, np.minimum(earlier[rows], np.log2(2 * wanted[rows] / REPLICATES)))
    levels = np.minimum(levels.astype(np.int64), _HIGHEST_LEVEL)
    counts = np.ceil(wanted[rows] / (REPLICATES << levels)).astype(np.int64)
    rows, levels = np.repeat(rows, counts), np.repeat(levels, counts)
    seeds = np.random.SeedSequence([plan.seed, number]).generate_state(len(rows), np.uint64)

    sizes = np.maximum((REPLICATES << levels) / _PATHS_A_CHUNK, plan.columns / _VALUES_A_CHUNK)
    cuts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes).astype(np.int64))) + 1
    parts = (np.split(column, cuts) for column in (rows, levels, seeds.view(np.int64)))
    return [Runs._make((*chunk, most_bounces)) for chunk in zip(*parts, strict=True)]


def _further_paths(estimate: Estimate, plan: Plan, targets: Floats | float) -> Floats:
    """How many more paths each row is to get."""
    # More paths do nothing about those that were cut off, so leave room for them.
    cut_off = estimate.node_means[:, -1:]
    targets = np.maximum(targets - cut_off, cut_off)
    noise, unseen = estimate.node_noise()

    # Forecast by how much each node's paths must grow, for each column that misses its target.
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = (noise / (_NOISE * targets)) ** (2 / _RATE)
        growth = np.maximum(np.maximum(growth, unseen / (_UNSEEN * targets)), _LEAST_GROWTH)
    growth = np.where(_combined(noise, unseen) > targets, growth, 1.0)

    # Aim at the hardest column that the budget allows. If any is beyond it, make a fair attempt.
    rays = np.bincount(plan.nodes, estimate.rays, len(plan.budgets))
    affordable = (plan.budgets / np.maximum(rays, 1.0))[:, None]
    attempt = np.where(_WHEN_OUT_OF_REACH * affordable > 2, _WHEN_OUT_OF_REACH * affordable, 1.0)
    growth = np.where(growth <= affordable, growth, attempt).max(axis=1)
    # A forecast from far away is poor, so go only so near that the next pass still does the most.
    growth = np.where(growth > _MOST_GROWTH, np.minimum(growth / 6, _MOST_GROWTH), growth)

    # Raise the lowest density of paths in each node. Rows that had more than that may need none.
    is_sampled = (estimate.paths > 0) & (plan.weights > 0)
    weights = np.where(is_sampled, plan.weights, 0.0)
    spacing = np.zeros(len(plan.budgets))
    np.maximum.at(spacing, plan.nodes, weights / np.maximum(estimate.paths, 1.0))
    density = np.divide(growth, spacing, np.zeros(len(growth)), where=(growth > 1) & (spacing > 0))
    return np.maximum(density[plan.nodes] * weights - estimate.paths, 0.0)
