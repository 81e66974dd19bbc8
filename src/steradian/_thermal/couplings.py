"""`couplings`: Gebhart's absorption factors as conductors for a thermal solver.

See B. Gebhart, "Surface temperature calculations in radiant surroundings of arbitrary complexity,
for gray, diffuse radiation", 1961.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, hstack, triu

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import in_threads, progress_bar, spans
from steradian._core.epsilons import TINY
from steradian._core.errors import warn
from steradian._core.labels import Labels, numbered
from steradian._core.spelling import either
from steradian._core.units import Unit, metres_in
from steradian._factors.assembly import checked_threshold, face_factors
from steradian._factors.choice import Goal
from steradian._factors.result import ViewFactors, checked_whole
from steradian._geometry.selection import Selector
from steradian._geometry.values import Values, faces_named, on_every_face
from steradian._model import Model, with_sides_apart
from steradian._runs.runner import Runner
from steradian._thermal.doubling import warn_if_doubled
from steradian._thermal.reflections import COLUMNS_AT_ONCE, Reflections, exchange_areas_of

_PRECISION = 1e-14
_ROUNDING = 1e-16  # of a node's emission: a smaller coupling is no more than noise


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
        The coupling to inactive sides, which are black: the backs of faces, and obstacles.
    dropped : (nodes,)
        The sum of the couplings that a threshold left out.
    areas : (nodes,)
        Each node's radiating area.
    groups : (nodes,)
        Each node's name, or for faces that of its group.
    """

    __module__ = "steradian"

    matrix: csr_array
    space: Floats
    blocked: Floats
    dropped: Floats
    areas: Floats
    groups: Labels

    def __repr__(self) -> str:
        return f"<Couplings of {len(self.areas):,} nodes, {triu(self.matrix, 1).nnz:,} pairs>"


def emission_of(found: Couplings) -> Floats:
    """εA of each node."""
    return found.matrix.sum(axis=1) + found.space + found.blocked + found.dropped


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

    Reflections are followed from face to face, and summed over groups only afterwards. A two-sided
    face is one row of `factors`, so it reflects to both of its sides alike, with a warning.
    `Scene.couplings` keeps them apart.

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
        warn(
            f"{faces_named(leaky, groups)}: in view factors their two sides are one, so half of "
            "what they reflect passes through them; "
            + either("use `Scene.couplings`", "give the mesh instead, with --two-sided")
        )
    nodes = _nodes_of(groups, by_face, threshold, metres_in(unit))
    return _couplings_of(factors, known, nodes, Runner(threads, progress))


class _Nodes(NamedTuple):
    """Which couplings are wanted."""

    of_faces: Ints
    names: Labels
    threshold: float
    metres: float  # in the unit of length


def _nodes_of(groups: Labels, by_face: bool, threshold: float, metres: float) -> _Nodes:
    names, of_faces = (groups, np.arange(len(groups))) if by_face else numbered(groups)
    return _Nodes(of_faces, names, checked_threshold(threshold), metres)


def couplings_on(
    model: Model,
    emissivity: Values,
    wanted: tuple[bool, float, Unit | None],
    goal: Goal,
    runner: Runner,
) -> Couplings:
    """`wanted` is `by_face`, `threshold` and `unit`."""
    by_face, threshold, unit = wanted
    known = on_every_face(emissivity, "emissivity", model.areas, model.groups, model.mesh.selector)
    nodes = _nodes_of(model.groups, by_face, threshold, metres_in(unit, model.mesh.unit))
    factors = face_factors(with_sides_apart(model), None, goal, 0.0, runner)
    sides = len(factors.areas) // len(known)
    to_space = (factors.space * factors.areas).reshape(sides, -1).sum(axis=0) / (model.areas + TINY)
    warn_if_doubled(model, known * to_space, "the coupling to space", goal.tolerance)
    nodes = nodes._replace(of_faces=np.tile(nodes.of_faces, sides))
    return _couplings_of(factors, np.tile(known, sides), nodes, runner)


def _couplings_of(
    factors: ViewFactors, emissivity: Floats, nodes: _Nodes, runner: Runner
) -> Couplings:
    """Each node in turn is the only one that emits.

    A pair is taken from the node that emits the less, whose rounding is the smaller.
    """
    areas, count, shared = factors.areas, len(nodes.names), exchange_areas_of(factors)
    emitting = csc_array((emissivity, (np.arange(len(areas)), nodes.of_faces)), (len(areas), count))
    emission = emitting.T @ areas
    rank = np.argsort(np.argsort(emission, kind="stable"))
    reflections = Reflections(shared, areas, 1 - emissivity)
    ends = areas * [factors.space, factors.blocked]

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
    half, square = hstack(columns, "csc"), nodes.metres**2
    space, blocked = np.hstack(lost) * square
    return Couplings(
        matrix=csr_array((half + (half - diags_array(half.diagonal())).T) * square),
        space=space,
        blocked=blocked,
        dropped=dropped * square,
        areas=np.bincount(nodes.of_faces, areas * square, count).astype(np.float64),
        groups=nodes.names,
    )
