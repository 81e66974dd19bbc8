"""Irradiance among the faces of a scene: rows of weights are made a chunk at a time."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import spans
from steradian._core.defaults import DEFAULT_METHOD, DEFAULT_TOLERANCE
from steradian._core.errors import InputError, warn
from steradian._core.unused import warn_of_no_effect
from steradian._directions.grid import Grid, tessellation_of
from steradian._factors.assembly import factor_integrand
from steradian._factors.choice import Goal, Request, face_rows, request_for, warn_if_unmet
from steradian._factors.integrators import Integrand
from steradian._factors.placing import receivers_of
from steradian._factors.points import Receivers
from steradian._factors.rows import SPACE
from steradian._flux.exact import exact_weights
from steradian._flux.means import Sky, importance_of
from steradian._flux.open_sky import COVERAGE_SLACK, among
from steradian._flux.panels import panels_of
from steradian._flux.points import IndexedGrid, PointWeights, new_window, weigh_points
from steradian._flux.priorities import LEAST_SKY, for_any_radiance, for_radiance, with_uniform_sky
from steradian._flux.radiance import Radiance, is_at_vertices
from steradian._flux.rays import ray_weights
from steradian._flux.sources import sources_of
from steradian._model import Model, digest
from steradian._runs.checkpoint import EDITION, Arrays
from steradian._runs.runner import Runner
from steradian._visibility.exact.eye import with_eye
from steradian._visibility.world import World

# Checkpoints hold chunks of these sizes: another rule needs another version of their format.
_RECEIVERS_A_CHUNK = 8, 256
_WEIGHTS_A_CHUNK = 1 << 22

_DEFAULT_GOAL, _DEFAULT_RUNNER = Goal(DEFAULT_TOLERANCE, DEFAULT_METHOD), Runner()


class _Reduction(NamedTuple):
    """What a chunk's weights are turned into: the flux from a field, or else sparse rows."""

    field: Radiance | None
    columns: int
    at_vertices: bool

    def __call__(self, weights: Floats) -> dict[str, np.ndarray]:
        weights = weights if self.at_vertices else np.maximum(weights, 0.0)
        if self.field:
            return {"flux": self.field.times(weights)}
        sparse = csr_array(weights)
        return {"data": sparse.data, "indices": sparse.indices, "indptr": sparse.indptr}


@dataclass(frozen=True)
class Shadowing:
    """A request for weights: at points, or over faces if there are none."""

    model: Model
    grid: Grid
    points: ArrayLike | None
    normals: ArrayLike | None
    rows: Ints | None
    at: str | None = None
    mirror: ArrayLike | None = None
    goal: Goal = _DEFAULT_GOAL
    runner: Runner = _DEFAULT_RUNNER

    def irradiance(self, radiance: ArrayLike) -> Floats:
        field = Radiance(self.grid, radiance, self.at)
        flux = np.concatenate([np.empty((0, field.width)), *(p["flux"] for p in self._run(field))])
        return flux.reshape(len(flux), *field.trailing)

    def weights(self) -> csr_array:
        parts = self._run(None)
        columns = tessellation_of(self.grid).columns(is_at_vertices(self.grid, self.at))
        arrays = [(part["data"], part["indices"], part["indptr"]) for part in parts]
        blocks = [csr_array(three, shape=(len(three[2]) - 1, columns)) for three in arrays]
        return vstack([csr_array((0, columns)), *blocks], "csr")

    def _run(self, field: Radiance | None) -> list[Arrays]:
        tessellation, at_vertices = tessellation_of(self.grid), is_at_vertices(self.grid, self.at)
        receivers, images = self._receivers(), tessellation.images(self.mirror)
        hats = tessellation.hats(at_vertices)
        indexed = IndexedGrid(tessellation.subcells, hats, tessellation.index, images)
        reduce = _Reduction(field, tessellation.columns(at_vertices), at_vertices)
        if receivers is None:
            names = np.arange(len(self.model.mesh)) if self.rows is None else self.rows
            parts = list(self._over_faces(names, indexed, reduce))
            warn_if_unmet(names, _gathered(parts, "errors"), self.goal.tolerance)
        else:
            names = np.arange(len(receivers.points))
            chunks = [receivers.part(span) for span in _spans(len(names), reduce.columns)]
            parts = list(self.runner.run(_point_chunk, (self.model.world, indexed, reduce), chunks))
        gaps = _gathered(parts, "gaps")
        if self._covered(indexed) > LEAST_SKY and (short := gaps > COVERAGE_SLACK).any():
            warn(
                f"the grid leaves {100 * gaps.max():.3g} % of the view of "
                f"{'face' if receivers is None else 'point'} {names[gaps.argmax()]} uncovered"
                f"{among(short)}, and that part counts as dark"
            )
        return parts

    def _covered(self, indexed: IndexedGrid) -> float:
        return len(indexed.images) * self.grid.solid_angles.sum()

    def _receivers(self) -> Receivers | None:
        if self.points is None and self.normals is None:
            return None
        places = checked_points(self.points, self.normals, self.rows, self.goal, self.runner)
        return receivers_of(self.model, *places, self.runner.threads)

    def _over_faces(
        self, faces: Ints, indexed: IndexedGrid, reduce: _Reduction
    ) -> Iterator[Arrays]:
        grid, surfaces, (field, _, at_vertices) = self.grid, self.model.surfaces, reduce
        if field:
            wanted = for_radiance(grid, at_vertices, field.values, self.goal.tolerance)
        else:
            wanted = for_any_radiance(grid, at_vertices, self.goal.tolerance)
        space = None
        if self._covered(indexed) > LEAST_SKY and not _covers_all_round(grid, indexed):
            wanted = with_uniform_sky(wanted)
            space = request_for(surfaces, factor_integrand(surfaces, True), self.goal)
        panels = panels_of(tessellation_of(grid), at_vertices, indexed.images)
        importance = importance_of(panels, wanted)
        sources = sources_of(panels, wanted, importance.portions, grid.solid_angles)
        sky = Sky(panels, importance)
        integrand = Integrand(
            partial(exact_weights, grid=indexed, sky=sky, sources=sources),
            partial(ray_weights, sky=sky),
            np.append(importance.scales, np.zeros(2)),
            importance.breadth,
        )

        def identity() -> dict[str, object]:
            loops, cells, shares = indexed.subcells[:3]
            return {
                "mesh": self.model.fingerprint(),
                EDITION: self.model.verdicts(),
                "kind of result": "flux" if field else "weights",
                **self.goal.identity(),
                "choice of rows": digest(faces),
                "grid": digest(*loops, cells, shares, indexed.images, np.array(at_vertices)),
                "radiance": digest(field.values) if field else "",
            }

        shared = request_for(surfaces, integrand, self.goal), space, reduce
        chunks = [faces[span] for span in _spans(len(faces), reduce.columns)]
        return self.runner.run(_face_chunk, shared, chunks, identity)


def checked_points(
    points: ArrayLike | None, normals: ArrayLike | None, rows: Ints | None, goal: Goal, run: Runner
) -> tuple[ArrayLike, ArrayLike]:
    """Refuse, or warn of, the arguments that are for face means."""
    if points is None or normals is None:
        raise InputError("points and normals go together; leave out both for face means")
    if goal.method == "rays" or any(o is not None for o in (rows, run.checkpoint, run.client)):
        raise InputError(
            "rows, checkpoint, client and method='rays' are for face means, not for points"
        )
    idle = [k for k, usual in asdict(_DEFAULT_GOAL).items() if getattr(goal, k) != usual]
    warn_of_no_effect(idle, "at points, where the flux is exact")
    return points, normals


def _covers_all_round(grid: Grid, indexed: IndexedGrid) -> bool:
    """Whether no receiver can find a gap: the cells fill the view along each axis, both ways."""
    axes = np.vstack([np.eye(3), -np.eye(3)])
    covered = tessellation_of(grid).weights(axes, indexed.images, at_vertices=False)
    return bool((np.abs(covered.sum(axis=1) / math.pi - 1) <= COVERAGE_SLACK).all())


def _spans(count: int, columns: int) -> list[slice]:
    return spans(
        count, *(min(size, 1 + _WEIGHTS_A_CHUNK // columns) for size in _RECEIVERS_A_CHUNK)
    )


def _gathered(parts: list[Arrays], name: str) -> Floats:
    return np.concatenate([[], *(part[name] for part in parts)])


def _point_chunk(
    shared: tuple[World, IndexedGrid, _Reduction], receivers: Receivers, stop: Ints
) -> Arrays:
    world, indexed, reduce = shared
    count, world, window = len(receivers.points), receivers.seeing(world), new_window(indexed, stop)
    out = PointWeights(np.zeros((count, reduce.columns)), np.zeros(count))
    with_eye(world, lambda eye: weigh_points(world, eye, indexed, window, receivers, out))
    return reduce(out.rows) | {"gaps": out.gaps}


def _face_chunk(
    shared: tuple[Request, Request | None, _Reduction], faces: Ints, stop: Ints
) -> Arrays:
    """With a request for `space`, the last probe is a uniform sky, and the rest of space a gap."""
    request, for_space, reduce = shared
    rows, gaps = face_rows(request, faces, stop), np.zeros(len(faces))
    weights = rows.matrix(len(request.integrand.scales) - 2).toarray()
    if for_space:
        space = face_rows(for_space, faces, stop)
        gaps = space.shares[:, SPACE] - weights[:, -1]
        gaps *= gaps > space.errors + rows.errors
    return reduce(weights[:, : reduce.columns]) | {"gaps": gaps, "errors": rows.errors}
