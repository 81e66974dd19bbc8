"""View factors that obey closure and reciprocity by construction, with no geometry behind them."""

import numpy as np
from scipy.sparse import csr_array, diags_array, random_array

from steradian import ViewFactors


def from_exchange_areas(exchange_areas, to_space=0.0, to_backs=0.0, groups=None):
    """Factors from the symmetric Aᵢ Fᵢⱼ, and from area times `space` and times `blocked`."""
    exchange_areas = csr_array(exchange_areas)
    areas = exchange_areas.sum(axis=1) + to_space + to_backs
    inverse = np.divide(1, areas, out=np.zeros(len(areas)), where=areas > 0)
    return ViewFactors(
        matrix=diags_array(inverse) @ exchange_areas,
        space=to_space * inverse,
        blocked=to_backs * inverse,
        error=np.full(len(areas), 1e-9),
        areas=areas,
        groups=["default"] * len(areas) if groups is None else groups,
        rows=np.arange(len(areas)),
    )


def random_factors(rng, count=12, density=0.4, closed=False, groups=("floor", "wall", "roof")):
    """Faces of very different areas, which all exchange heat with each other."""
    half = random_array((count, count), density=density, rng=rng)
    half = half + diags_array(np.full(count - 1, 0.1), offsets=1)
    sizes = diags_array(10 ** rng.uniform(-2, 1, count))
    exchange_areas = sizes @ (half + half.T) @ sizes
    leaks = rng.random((2, count)) * exchange_areas.sum(axis=1) * (not closed)
    return from_exchange_areas(exchange_areas, *leaks, groups=np.resize(groups, count))


def some_rows(factors, rows, *, points=False):
    shares = {name: getattr(factors, name)[rows] for name in ("space", "blocked", "error")}
    return ViewFactors(
        matrix=factors.matrix[rows],
        areas=factors.areas,
        groups=factors.groups,
        rows=None if points else rows,
        **shares,
    )
