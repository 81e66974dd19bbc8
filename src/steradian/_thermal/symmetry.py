"""From Gebhart's factors as paths found them to couplings that are symmetric and closed.

Each pair has been estimated from both of its nodes, and the two are averaged by their precision.
The rows then no longer quite add up to εA. The least change that mends this is made, with each
coupling weighted by its variance. A coupling that no path has found stays 0.
"""

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints, offsets_from_counts
from steradian._factors.reconciliation import close_rows
from steradian._thermal.couplings import Couplings, Nodes
from steradian._thermal.path_couplings import Absorption

# A variance is believed only as far as it rests on more paths than this. Else the estimates that
# were low by chance would seem the most precise, and small couplings would come out too small.
_PRIOR_PATHS = 10.0
_ROUNDING = 1e-12  # of what a node emits


def symmetric_couplings(found: Absorption, nodes: Nodes, areas: Floats) -> Couplings:
    count, emission = len(nodes.names), found.emission
    steps = found.path_weights * emission  # the most that one path adds to a coupling

    # Lay the estimates out on a symmetric pattern, where `mirror` leads from i, j to j, i.
    keys = found.rows * count + found.columns
    if nodes.lists_all_pairs:
        pattern = np.flatnonzero(np.outer(emission > 0, emission > 0))
    else:
        pattern = np.union1d(keys, found.columns * count + found.rows)
    rows, columns = np.divmod(pattern, count)
    places = np.searchsorted(pattern, keys)
    mirror = np.searchsorted(pattern, columns * count + rows)
    own, spreads = np.zeros(len(pattern)), steps[rows]
    errors = (found.unlisted_errors * emission)[rows]
    own[places] = found.means * emission[found.rows]
    errors[places] = found.errors * emission[found.rows]
    spreads[places] *= _dispersion(found.means, found.variances, found.path_weights[found.rows])

    # Average the two ends. A coupling's variance is its value times its spread.
    sums = spreads + spreads[mirror]
    values = (own * spreads[mirror] + own[mirror] * spreads) / sums
    variances = values * (spreads * spreads[mirror] / sums)
    ends = (found.end_means * emission[:, None]).T.copy()
    end_spreads = _dispersion(found.end_means, found.end_variances, found.path_weights[:, None])
    end_variances = ends * end_spreads.T * steps

    # Close the rows. What the paths that were cut off have left is given to the node itself.
    offsets = offsets_from_counts(np.bincount(rows, minlength=count))
    matrix, leeway = (csr_array((v, columns, offsets), (count, count)) for v in (values, variances))
    finished = np.bincount(found.rows, found.means, count) + found.end_means.sum(axis=1)
    close_rows(matrix, leeway, ends, end_variances, finished * emission, _or_one(emission))
    rest = emission - matrix.sum(axis=1) - ends.sum(axis=0)

    # The average is no worse than the better end, unless closing has moved it further than that.
    best = np.where(errors <= errors[mirror], own, own[mirror])
    errors = np.maximum(np.minimum(errors, errors[mirror]), np.abs(matrix.data - best))
    errors = np.maximum(errors, errors[mirror])
    end_errors = np.maximum(
        found.end_errors.T * emission, np.abs(ends - found.end_means.T * emission)
    )
    worst = np.maximum(end_errors.max(axis=0), found.unlisted_errors * emission)
    np.maximum.at(worst, rows, errors)

    # Leave out the pairs that are under the threshold both ways.
    least = nodes.threshold * np.minimum(emission[rows], emission[columns])
    is_small = (matrix.data < least) & (rows != columns)
    kept = rows[~is_small], columns[~is_small]
    return Couplings(
        matrix=_with_own(csr_array((matrix.data[~is_small], kept), matrix.shape), rest, emission),
        space=ends[0],
        blocked=ends[1],
        dropped=np.bincount(rows[is_small], matrix.data[is_small], count).astype(np.float64),
        matrix_error=csr_array((errors[~is_small], kept), matrix.shape),
        space_error=end_errors[0],
        blocked_error=end_errors[1],
        error=worst,
        areas=areas,
        groups=nodes.names,
    )


def _dispersion(means: Floats, variances: Floats, path_weights: Floats) -> Floats:
    """A factor's variance, over what it would be if whole paths arrived at random."""
    prior = _PRIOR_PATHS * path_weights**2
    expected = means * path_weights + prior
    return np.divide(variances + prior, expected, np.ones(means.shape), where=expected > 0)


def _or_one(values: Floats) -> Floats:
    return np.where(values > 0, values, 1.0)


def _with_own(matrix: csr_array, rest: Floats, emission: Floats) -> csr_array:
    """With each node's `rest` added to its coupling to itself, which carries no heat."""
    nodes: Ints = np.flatnonzero(rest > _ROUNDING * emission)
    matrix = matrix + csr_array((rest[nodes], (nodes, nodes)), matrix.shape)
    matrix.eliminate_zeros()
    return matrix
