"""`couplings`: Gebhart's factors from a matrix of view factors."""

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, hstack

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import in_threads, progress_bar, spans
from steradian._core.units import Unit, metres_in
from steradian._factors.result import ViewFactors, checked_whole
from steradian._geometry.selection import Selector
from steradian._geometry.values import Values, on_every_face
from steradian._runs.runner import Runner
from steradian._thermal.couplings import Couplings, Nodes, in_metres
from steradian._thermal.reflections import (
    COLUMNS_AT_ONCE,
    Reflections,
    exchange_areas_of,
    warn_of_joined_sides,
)

_PRECISION = 1e-14
_ROUNDING = 1e-16  # of a node's emission: a smaller coupling is no more than noise


def couplings(
    factors: ViewFactors,
    emissivity: Values,
    *,
    by_face: bool = False,
    threshold: float = 0.0,
    unit: Unit | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Couplings:
    """The radiative couplings between groups, with every diffuse reflection counted.

    Each face is taken to reflect uniformly, which can be far from true of a large, bright one. The
    result's errors are those of the view factors alone, and do not include that. A two-sided face
    is one row of `factors`, so it reflects to both of its sides alike, with a warning.
    `Scene.couplings` makes neither assumption.

    Parameters
    ----------
    factors
        The whole matrix from `Scene.view_factors`.
    emissivity
        One number, an array of shape (faces,), or a dictionary whose keys select faces.
    by_face
        Make each face a node. By default each group is, in order of first appearance.
    threshold
        Leave out a pair if each absorbs less than this share of what the other emits.
    unit
        The mesh's unit of length: "m", "cm", "mm", "um", "km", "in", "ft", or a number of metres.
    threads, progress
        As for `Scene.view_factors`.

    Examples
    --------
    >>> import steradian as sr
    >>> corner = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]]
    >>> scene = sr.Scene(corner, [[0, 1, 2, 3], [0, 3, 4, 5]], groups=["floor", "wall"])
    >>> found = sr.couplings(scene.view_factors(), {"floor": 0.5, "wall": 1.0})
    >>> found.matrix.toarray().round(3), found.space.round(3)
    (array([[0.  , 0.1 ],
           [0.1 , 0.02]]), array([0.4 , 0.88]))
    """
    factors = checked_whole(factors, "couplings")
    areas, groups = factors.areas, factors.groups
    known = on_every_face(emissivity, "emissivity", areas, groups, Selector.of_labels(groups))
    if (leaky := factors.two_sided & (known < 1) & (factors.matrix.sum(axis=1) > 0)).any():
        warn_of_joined_sides(leaky, groups, "Scene.couplings")
    nodes, metres = Nodes.of(groups, by_face, threshold), metres_in(unit)
    return in_metres(couplings_by_matrix(factors, known, nodes, Runner(threads, progress)), metres)


def couplings_by_matrix(
    factors: ViewFactors, emissivity: Floats, nodes: Nodes, runner: Runner
) -> Couplings:
    """Each node in turn is the only one that emits.

    A pair is taken from the node that emits the less, whose rounding is the smaller.
    """
    areas, count, shared = factors.areas, len(nodes.names), exchange_areas_of(factors)
    emitting = csc_array((emissivity, (np.arange(len(areas)), nodes.of_faces)), (len(areas), count))
    emission = emitting.T @ areas
    rank = np.argsort(np.argsort(emission, kind="stable"))
    reflections = Reflections(shared, areas, 1 - emissivity)
    # A row's error misplaces that fraction of all that leaves its face, so it is summed alike.
    ends = areas * [factors.space, factors.blocked, factors.error]

    def solve(block: slice, stop: Ints) -> tuple[csc_array, Floats, Floats]:
        leaving = emitting[:, block].toarray(order="C")
        leaving += reflections.reflected(shared @ leaving, _PRECISION, stop)
        absorbed = emitting.T @ (shared @ leaving)
        absorbed *= (rank[:, None] >= rank[block]) & (absorbed > _ROUNDING * emission[block])
        is_small = (absorbed < nodes.threshold * emission[block]) & (rank[:, None] > rank[block])
        small = absorbed * is_small
        dropped = small.sum(axis=1)
        dropped[block] += small.sum(axis=0)
        lost = np.einsum("ki,ij->kj", ends, leaving)
        return csc_array(absorbed - small), lost * (lost > _ROUNDING * emission[block]), dropped

    blocks = spans(count, COLUMNS_AT_ONCE, COLUMNS_AT_ONCE)
    columns, lost, dropped = [], [], np.zeros(count)
    with progress_bar(len(blocks), runner.progress) as advance:
        for kept, to_ends, small in in_threads(solve, blocks, runner.threads):
            columns.append(kept)
            lost.append(to_ends)
            dropped += small
            advance(1)
    half = hstack(columns, "csc")
    matrix = csr_array(half + (half - diags_array(half.diagonal())).T)
    space, blocked, error = np.hstack(lost)
    pairs = csr_array(np.ones((count, count))) if nodes.lists_all_pairs else matrix
    rows, others = pairs.nonzero()
    return Couplings(
        matrix=matrix,
        space=space,
        blocked=blocked,
        dropped=dropped,
        matrix_error=csr_array(
            (np.minimum(error[rows], error[others]), (rows, others)), pairs.shape
        ),
        space_error=error.copy(),
        blocked_error=error.copy(),
        error=error,
        areas=nodes.sums(areas),
        groups=nodes.names,
    )
