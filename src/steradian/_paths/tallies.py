"""One thread's workspace for paths: its way through the runs, and their statistics."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, aligned
from steradian._core.jit import inline, routine
from steradian._core.lanes import PACKET, WIDTH
from steradian._integration.passes import REPLICATES, Runs
from steradian._paths.samples import Sampler, load_packet, new_sampler
from steradian._quadrature.sobol import mixed
from steradian._runs.checkpoint import Arrays
from steradian._visibility.rays.single import Stack, new_stack

FINISHED = -1  # in place of a run's number
_RUN, _REPLICATE, _PACKET = range(3)


class Workspace(NamedTuple):
    sampler: Sampler
    stack: Stack
    sums: Floats  # for each column, over the paths of the replicate at hand
    means: Floats  # (runs, columns)
    squares: Floats  # likewise: the sum of the replicates' squared deviations from the mean
    rays: Floats  # (runs,)
    place: Ints  # the run, the replicate, and how many of its packets have been traced
    stop: Ints

    def results(self) -> Arrays:
        variances = self.squares / (REPLICATES * (REPLICATES - 1))
        return {"means": self.means, "variances": variances, "rays": self.rays}


def new_workspace(runs: Runs, columns: int, stop: Ints) -> Workspace:
    sums = aligned(columns + WIDTH)
    sums[:] = 0.0
    means, squares = np.zeros((2, len(runs.rows), columns))
    rays = np.zeros(len(runs.rows))
    place = np.zeros(3, np.int64)
    return Workspace(new_sampler(), new_stack(), sums, means, squares, rays, place, stop)


@routine
def next_packet(runs: Runs, workspace: Workspace) -> int:
    """Load the random numbers of the next sixteen paths. Returns their run, or `FINISHED`."""
    place = workspace.place
    paths = 1 << runs.levels[place[_RUN]]

    # After a replicate's last packet, go on to the next replicate, and perhaps to the next run.
    if place[_PACKET] * PACKET == paths:
        _close_replicate(workspace, place[_RUN], place[_REPLICATE], paths)
        place[_PACKET] = 0
        place[_REPLICATE] = (place[_REPLICATE] + 1) % REPLICATES
        if place[_REPLICATE] == 0:
            place[_RUN] += 1
    run = place[_RUN]
    if run == len(runs.rows) or workspace.stop[0]:
        return FINISHED

    seed = mixed(runs.seeds[run], place[_REPLICATE])
    load_packet(workspace.sampler, runs.levels[run], seed, place[_PACKET])
    place[_PACKET] += 1
    return run


@inline
def _close_replicate(workspace: Workspace, run: int, replicate: int, paths: int) -> None:
    """Fold the sums into the run's mean and variance, by Welford's method, and clear them."""
    means, squares = workspace.means[run], workspace.squares[run]
    for column in range(len(means)):
        value = workspace.sums[column] / paths
        deviation = value - means[column]
        means[column] += deviation / (replicate + 1)
        squares[column] += deviation * (value - means[column])
        workspace.sums[column] = 0.0
