"""One thread's workspace for paths: its way through the runs, and their statistics.

The replicates of a run take turns as they sweep over its source. So the paths from one place are
traced together, while that part of the scene is in the processor's cache.
"""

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
_RUN, _TRACED = range(2)
_SHORTEST_TURN = 4  # in packets


class Workspace(NamedTuple):
    sampler: Sampler
    stack: Stack
    sums: Floats  # for each column, over the paths of the turn at hand
    totals: Floats  # (replicates, columns): over the earlier turns of the run at hand
    means: Floats  # (runs, columns)
    squares: Floats  # likewise: the sum of the replicates' squared deviations from the mean
    rays: Floats  # (runs,)
    place: Ints  # the run, and how many of its packets have been traced
    longest_turn: int  # in packets: a power of two
    stop: Ints

    def results(self) -> Arrays:
        variances = self.squares / (REPLICATES * (REPLICATES - 1))
        return {"means": self.means, "variances": variances, "rays": self.rays}


def new_workspace(runs: Runs, columns: int, stop: Ints) -> Workspace:
    sums = aligned(columns + WIDTH)
    sums[:] = 0.0
    return Workspace(
        sampler=new_sampler(),
        stack=new_stack(),
        sums=sums,
        totals=np.zeros((REPLICATES, columns)),
        means=np.zeros((len(runs.rows), columns)),
        squares=np.zeros((len(runs.rows), columns)),
        rays=np.zeros(len(runs.rows)),
        place=np.zeros(2, np.int64),
        # Each turn ends with a loop over the columns, so it has at least as many paths as those.
        longest_turn=max(_SHORTEST_TURN, 1 << (columns // PACKET).bit_length()),
        stop=stop,
    )


@routine
def next_packet(runs: Runs, workspace: Workspace) -> int:
    """Load the random numbers of the next sixteen paths. Returns their run, or `FINISHED`."""
    place = workspace.place
    paths = 1 << runs.levels[place[_RUN]]
    turn = min(paths // PACKET, workspace.longest_turn)
    turns, step = divmod(place[_TRACED], turn)

    # Close a turn after its last packet, and a run after its last turn.
    if turns and not step:
        _close_turn(workspace, (turns - 1) % REPLICATES)
    if place[_TRACED] * PACKET == REPLICATES * paths:
        _close_run(workspace, place[_RUN], paths)
        place[_RUN] += 1
        place[_TRACED] = turns = 0
    run = place[_RUN]
    if run == len(runs.rows) or workspace.stop[0]:
        return FINISHED

    rounds, replicate = divmod(turns, REPLICATES)
    seed = mixed(runs.seeds[run], replicate)
    load_packet(workspace.sampler, runs.levels[run], seed, rounds * turn + step, step > 0)
    place[_TRACED] += 1
    return run


@inline
def _close_turn(workspace: Workspace, replicate: int) -> None:
    totals = workspace.totals[replicate]
    for column in range(len(totals)):
        totals[column] += workspace.sums[column]
        workspace.sums[column] = 0.0


@inline
def _close_run(workspace: Workspace, run: int, paths: int) -> None:
    """Fold the totals into the run's mean and variance, by Welford's method, and clear them."""
    means, squares = workspace.means[run], workspace.squares[run]
    for replicate in range(REPLICATES):
        totals = workspace.totals[replicate]
        for column in range(len(means)):
            value = totals[column] / paths
            deviation = value - means[column]
            means[column] += deviation / (replicate + 1)
            squares[column] += deviation * (value - means[column])
            totals[column] = 0.0
