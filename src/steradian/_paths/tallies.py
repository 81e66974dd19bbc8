"""One thread's workspace for paths, and the statistics of a run's replicates."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, aligned
from steradian._core.jit import routine
from steradian._core.lanes import WIDTH
from steradian._integration.passes import REPLICATES, Runs
from steradian._paths.samples import Sampler, new_sampler
from steradian._runs.checkpoint import Arrays
from steradian._visibility.rays.single import Stack, new_stack


class Workspace(NamedTuple):
    sampler: Sampler
    stack: Stack
    sums: Floats  # for each column, over the paths of the replicate at hand
    means: Floats  # (runs, columns)
    squares: Floats  # likewise: the sum of the replicates' squared deviations from the mean
    rays: Floats  # (runs,)
    stop: Ints

    def results(self) -> Arrays:
        variances = self.squares / (REPLICATES * (REPLICATES - 1))
        return {"means": self.means, "variances": variances, "rays": self.rays}


def new_workspace(runs: Runs, columns: int, stop: Ints) -> Workspace:
    sums = aligned(columns + WIDTH)
    sums[:] = 0.0
    means, squares = np.zeros((2, len(runs.rows), columns))
    return Workspace(new_sampler(), new_stack(), sums, means, squares, np.zeros(len(means)), stop)


@routine
def close_replicate(workspace: Workspace, run: int, replicate: int, paths: int) -> None:
    """Fold the sums into the run's mean and variance, by Welford's method, and clear them."""
    means, squares = workspace.means[run], workspace.squares[run]
    for column in range(len(means)):
        value = workspace.sums[column] / paths
        deviation = value - means[column]
        means[column] += deviation / (replicate + 1)
        squares[column] += deviation * (value - means[column])
        workspace.sums[column] = 0.0
