"""`Couplings`: Gebhart's absorption factors as conductors for a thermal solver.

See B. Gebhart, "Surface temperature calculations in radiant surroundings of arbitrary complexity,
for gray, diffuse radiation", 1961.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, triu

from steradian._core.arrays import Floats, Ints
from steradian._core.labels import Labels, numbered
from steradian._factors.assembly import checked_threshold

# Up to so many nodes, a pair whose coupling came out as 0 has an error of its own too.
_MOST_FOR_ALL_PAIRS = 1000
_AREAS = "matrix", "space", "blocked", "dropped", "areas"
_ERRORS = "matrix_error", "space_error", "blocked_error", "error"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Couplings:
    """What `couplings` returns. The heat from node i to node j is σ `matrix[i, j]` (Tᵢ⁴ − Tⱼ⁴).

    All are areas: in m² if a `unit` was given, and else in the square of the mesh's own. In every
    row, `matrix` + `space` + `blocked` + `dropped` is the node's emissivity times its area.

    Attributes
    ----------
    matrix : csr_array, (nodes, nodes)
        εᵢ Aᵢ Bᵢⱼ, where B is the share of what i emits that j absorbs. It is symmetric, and has
        its diagonal.
    space : (nodes,)
        The coupling to space.
    blocked : (nodes,)
        What ends on inactive sides: the backs of faces, and obstacles. It carries no heat, so it
        is no conductor.
    dropped : (nodes,)
        The sum of the couplings that a threshold left out.
    matrix_error : csr_array, (nodes, nodes)
        The estimated error of each coupling. With up to 1,000 nodes and no threshold, it is there
        for those that came out as 0 too.
    space_error, blocked_error : (nodes,)
        Likewise.
    error : (nodes,)
        The largest estimated error of any of a node's couplings, whether it is listed or not.
    areas : (nodes,)
        Each node's radiating area.
    groups : (nodes,)
        Each node's name, or for faces that of its group.
    times : (times,) or None
        If parts track the sun, the orbit's times. All the above are then means over the orbit.
    by_time : tuple of Couplings
        If parts track the sun, the couplings at each of those times.
    """

    __module__ = "steradian"

    matrix: csr_array
    space: Floats
    blocked: Floats
    dropped: Floats
    matrix_error: csr_array
    space_error: Floats
    blocked_error: Floats
    error: Floats
    areas: Floats
    groups: Labels
    times: Floats | None = None
    by_time: tuple["Couplings", ...] = ()

    def __repr__(self) -> str:
        return f"<Couplings of {len(self.areas):,} nodes, {triu(self.matrix, 1).nnz:,} pairs>"


def emission_of(found: Couplings) -> Floats:
    """εA of each node."""
    return found.matrix.sum(axis=1) + found.space + found.blocked + found.dropped


def in_metres(found: Couplings, metres: float) -> Couplings:
    """From the mesh's unit of length, which is so many `metres`."""
    return replace(found, **{name: getattr(found, name) * metres**2 for name in _AREAS + _ERRORS})


def weighted_mean(poses: list[Couplings], weights: Floats) -> Couplings:
    """The errors are averaged too, as the poses share their random numbers."""
    means: dict[str, Any] = {
        name: sum(getattr(pose, name) * weight for pose, weight in zip(poses, weights, strict=True))
        for name in _AREAS + _ERRORS
        if name != "areas"
    }
    return replace(poses[0], **means)


class Nodes(NamedTuple):
    """Which couplings are wanted."""

    of_faces: Ints
    names: Labels
    threshold: float

    @classmethod
    def of(cls, groups: Labels, by_face: bool, threshold: float) -> "Nodes":
        names, of_faces = (groups, np.arange(len(groups))) if by_face else numbered(groups)
        return cls(of_faces, names, checked_threshold(threshold))

    def sums(self, values: Floats) -> Floats:
        """Over each node's faces."""
        return np.bincount(self.of_faces, values, len(self.names)).astype(np.float64)

    @property
    def lists_all_pairs(self) -> bool:
        """Whether every pair is to have an error."""
        return len(self.names) <= _MOST_FOR_ALL_PAIRS and not self.threshold
