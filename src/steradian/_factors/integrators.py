"""The one signature of everything that takes a mean over faces."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._factors.rows import Rows
from steradian._model import Surfaces
from steradian._quadrature.effort import Effort


class Attempt(NamedTuple):
    """A row for each face, with its estimated error, and what else the integrator has learnt."""

    rows: Rows
    work: Floats  # what the aim took, or would take. A face is unfinished if this is over budget.
    grains: Floats  # the most that one ray weighs
    obstructed: Mask  # whether the face sees anything that may hide something else

    @classmethod
    def exact(cls, rows: Rows, work: Floats) -> "Attempt":
        return cls(rows, work, np.zeros(len(work)), np.ones(len(work), bool))

    def take(self, rows: Ints) -> "Attempt":
        return Attempt(
            self.rows.take(rows), self.work[rows], self.grains[rows], self.obstructed[rows]
        )

    def replaced(self, rows: Ints, others: "Attempt") -> "Attempt":
        """This attempt, with some rows replaced by `others`."""
        work, grains, obstructed = self.work.copy(), self.grains.copy(), self.obstructed.copy()
        work[rows], grains[rows], obstructed[rows] = others[1:]
        return Attempt(self.rows.replaced(rows, others.rows), work, grains, obstructed)


# Its arguments are the surfaces, some of their faces, the effort for those, and a stop flag.
Integrator = Callable[[Surfaces, Ints, Effort, Ints], Attempt]


class Integrand(NamedTuple):
    """Something that has a mean over each face, with an integrator of either kind for it."""

    exact: Integrator
    rays: Integrator
    # For each column and then `blocked` and `space`: an error times this must meet the tolerance.
    scales: Floats
    breadth: float = 1.0  # about how many times the rays for `space` it takes, and so of the budget
