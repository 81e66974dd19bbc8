"""Irradiance among the faces of a scene: rows of weights are made a chunk at a time, on threads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import spans
from steradian._core.errors import InputError, warn
from steradian._factors.assembly import checked_tolerance, space_factors, warn_if_unmet
from steradian._factors.model import Model
from steradian._factors.points import Receivers, receivers_of
from steradian._flux.face_means import face_means
from steradian._flux.open_sky import COVERAGE_SLACK
from steradian._flux.priorities import LEAST_SKY, Priorities, for_any_radiance, for_radiance
from steradian._flux.radiance import Radiance, is_at_vertices
from steradian._flux.sky_view import Dome, new_window, weigh_points
from steradian._runs.runner import Runner
from steradian._visibility.eye import Eye, with_eye
from steradian._visibility.world import World
from steradian.grids import Grid

_RECEIVERS_A_CHUNK = 8, 256
_WEIGHTS_A_CHUNK = 1 << 22

# For a chunk of receivers: their weights, the share of each view without cells, and their errors.
Weighed = tuple[Floats, Floats, Floats]
Weigh = Callable[[Eye, slice, Ints], Weighed]


@dataclass(frozen=True)
class Shadowing:
    """A request for weights: at points, or over faces if there are none."""

    model: Model
    grid: Grid
    points: ArrayLike | None
    normals: ArrayLike | None
    at: str
    mirror: ArrayLike | None
    tolerance: float
    runner: Runner

    def irradiance(self, radiance: ArrayLike) -> Floats:
        field = Radiance(self.grid, radiance, self.at)
        parts = self._run(field.values, field.times)
        flux = np.concatenate([np.empty((0, field.width)), *parts])
        return flux.reshape(len(flux), *field.trailing)

    def weights(self) -> csr_array:
        parts = self._run(None, csr_array)
        return vstack([csr_array((0, self.grid._columns(self.at == "vertices"))), *parts], "csr")

    def _run(self, radiance: Floats | None, reduce: Callable[[Floats], Any]) -> list[Any]:
        """`reduce` of each chunk of rows."""
        grid, at_vertices = self.grid, is_at_vertices(self.grid, self.at)
        tolerance, receivers = checked_tolerance(self.tolerance), self._receivers()
        images, columns = grid._images(self.mirror), grid._columns(at_vertices)
        dome = Dome(grid._patches, grid._hats(at_vertices), grid._index, images)
        if receivers is not None:
            count, weigh = (
                len(receivers.points),
                _at_points(self.model.world, dome, receivers, columns),
            )
        elif radiance is None:
            wanted = for_any_radiance(grid, at_vertices, tolerance)
            count, weigh = len(self.model.mesh), self._over_faces(dome, wanted)
        else:
            wanted = for_radiance(grid, at_vertices, radiance, tolerance)
            count, weigh = len(self.model.mesh), self._over_faces(dome, wanted)

        def work(world: Any, span: slice, stop: Ints) -> dict[str, Any]:
            rows, gaps, errors = with_eye(world, lambda eye: weigh(eye, span, stop))
            part = reduce(rows if at_vertices else np.maximum(rows, 0.0, out=rows))
            return {"part": part, "gaps": gaps, "errors": errors}

        sizes = (min(size, 1 + _WEIGHTS_A_CHUNK // columns) for size in _RECEIVERS_A_CHUNK)
        results = list(self.runner.run(work, self.model.world, spans(count, *sizes)))
        gaps, errors = (np.concatenate([[], *(r[k] for r in results)]) for k in ("gaps", "errors"))
        warn_if_unmet(np.arange(count), errors, tolerance)
        if len(images) * grid.solid_angles.sum() > LEAST_SKY:
            _warn_of_gaps(gaps, "face" if receivers is None else "point")
        return [result["part"] for result in results]

    def _receivers(self) -> Receivers | None:
        if self.points is None and self.normals is None:
            return None
        if self.points is None or self.normals is None:
            raise InputError("points and normals go together; leave out both for face means")
        return receivers_of(self.model.tiles, self.points, self.normals)

    def _over_faces(self, dome: Dome, wanted: Priorities) -> Weigh:
        world, tolerance = self.model.world, float(self.tolerance)
        spaces = space_factors(self.model, tolerance, self.runner) if len(wanted.probes) else None

        def weigh(eye: Eye, span: slice, stop: Ints) -> Weighed:
            faces, known = (
                np.arange(span.start, span.stop),
                None if spaces is None else spaces[span],
            )
            means = face_means(world, eye, dome, wanted, faces, known, tolerance, stop)
            return means.weights, means.gaps, np.sqrt(means.variances)

        return weigh


def _at_points(world: World, dome: Dome, receivers: Receivers, columns: int) -> Weigh:
    def weigh(eye: Eye, span: slice, stop: Ints) -> Weighed:
        count = span.stop - span.start
        rows, gaps = np.zeros((count, columns)), np.zeros(count)
        weigh_points(world, eye, dome, new_window(dome), receivers.part(span), rows, gaps, stop)
        return rows, gaps, np.zeros(count)

    return weigh


def _warn_of_gaps(gaps: Floats, noun: str) -> None:
    if (short := gaps > COVERAGE_SLACK).any():
        warn(
            f"the grid leaves {100 * gaps.max():.3g} % of the view of {noun} {gaps.argmax()} "
            f"uncovered (the worst of {short.sum():,}), and that part counts as dark"
        )
