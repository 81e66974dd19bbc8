"""The light of a period on faces and on sensors, a chunk at a time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import spans
from steradian._factors.assembly import factor_integrand
from steradian._factors.choice import Goal, Request, face_rows, request_for, warn_if_unmet
from steradian._factors.points import Receivers
from steradian._factors.rows import Rows, joined
from steradian._flux.sunlight import sunlit_faces
from steradian._flux.sunlit_points import Sky, outlook_from, sky_of
from steradian._model import Model, Surfaces, digest
from steradian._runs.checkpoint import EDITION, Arrays
from steradian._runs.runner import Runner
from steradian._visibility.world import World
from steradian._weather.perez import Light, Views, received
from steradian._weather.result import COLUMNS
from steradian._weather.views import ZONES, open_views, views_of_faces, views_of_points

# Checkpoints hold chunks of these sizes: another rule needs another version of their format.
_RECEIVERS_A_CHUNK, _STEPS_A_CHUNK = (8, 128), 1 << 21


class Received(NamedTuple):
    columns: Floats  # (columns, receivers, hours): see `received`
    views: Views
    in_the_open: Views


@dataclass(frozen=True)
class Receiving:
    model: Model
    light: Light
    goal: Goal
    runner: Runner

    def on_faces(self, faces: Ints) -> Received:
        views, opens = views_of_faces(self.model, faces, self.goal, self._runner_for("sky"))
        places, light = self._spans(len(faces)), self.light
        chunks = [(faces[span], Views(*(share[span] for share in views))) for span in places]

        def identity() -> dict[str, object]:
            weather = digest(light.bundles.directions, *light[1:-1], np.array(light.hours))
            return self._identity("sun", faces) | {"weather, period, north or albedo": weather}

        shared = self.model.surfaces, light
        parts = self._runner_for("sun").run(_face_chunk, shared, chunks, identity)
        return Received(self._gathered(parts, places), views, opens)

    def at_points(self, receivers: Receivers, ground: Ints) -> tuple[Received, csr_array]:
        """With their view factors to the faces of `ground`."""
        places, model = self._spans(len(receivers.points)), self.model
        sky = sky_of(self.light.bundles, ZONES)
        shared = model.world, self._columns_of(ground), sky, self.light
        parts = list(self.runner.run(_point_chunk, shared, list(map(receivers.part, places))))
        views = np.hstack([np.zeros((len(Views._fields), 0)), *(part["views"] for part in parts)])
        factors = joined([Rows.from_stored(part) for part in parts]).matrix(len(model.mesh))
        columns = self._gathered(parts, places)
        return Received(columns, Views(*views), open_views(receivers.normals)), factors

    def from_ground(self, faces: Ints, ground: Ints, reflected: Floats) -> Floats:
        """What falls on faces, shape (faces, hours), when those of `ground` send out so much."""
        surfaces = self.model.surfaces._replace(columns=self._columns_of(ground))
        request = request_for(surfaces, factor_integrand(surfaces, False), self.goal)

        def identity() -> dict[str, object]:
            return self._identity("ground", faces) | {"ground": digest(ground, reflected)}

        chunks = [faces[span] for span in self._spans(len(faces))]
        shared = request, ground, reflected
        parts = list(self._runner_for("ground").run(_ground_chunk, shared, chunks, identity))
        errors = np.concatenate([[], *(part["errors"] for part in parts)])
        warn_if_unmet(faces, errors, self.goal.tolerance)
        return np.concatenate([reflected[:0], *(part["light"] for part in parts)])

    def _columns_of(self, ground: Ints) -> Ints:
        """All other faces count as blocked."""
        columns, blocked = self.model.columns, len(self.model.mesh)
        return np.where(np.isin(columns, ground) | (columns > blocked), columns, blocked)

    def _spans(self, count: int) -> list[slice]:
        most = 1 + _STEPS_A_CHUNK // len(self.light.uniform)
        return spans(count, *(min(size, most) for size in _RECEIVERS_A_CHUNK))

    def _gathered(self, parts: Iterable[Arrays], places: list[slice]) -> Floats:
        columns = np.empty((len(COLUMNS), places[-1].stop if places else 0, self.light.hours))
        for part, span in zip(parts, places, strict=True):
            columns[:, span] = part["received"]
        return columns

    def _runner_for(self, stage: str) -> Runner:
        """Each stage has a folder of its own in a checkpoint."""
        folder = self.runner.checkpoint
        return replace(self.runner, checkpoint=None if folder is None else Path(folder, stage))

    def _identity(self, stage: str, faces: Ints) -> dict[str, object]:
        return {
            "mesh": self.model.fingerprint(),
            EDITION: self.model.verdicts(),
            "kind of result": stage,
            **self.goal.identity(),
            "choice of rows": digest(faces),
        }


def _face_chunk(shared: tuple[Surfaces, Light], chunk: tuple[Ints, Views], stop: Ints) -> Arrays:
    (surfaces, light), (faces, views) = shared, chunk
    return {"received": received(light, sunlit_faces(surfaces, faces, light.bundles, stop), views)}


def _point_chunk(
    shared: tuple[World, Ints, Sky, Light], receivers: Receivers, stop: Ints
) -> Arrays:
    world, columns, sky, light = shared
    sunlit, weights, rows = outlook_from(world, columns, receivers, sky, stop)
    views = views_of_points(weights, receivers.normals)
    return rows.stored() | {"received": received(light, sunlit, views), "views": np.array(views)}


def _ground_chunk(shared: tuple[Request, Ints, Floats], faces: Ints, stop: Ints) -> Arrays:
    request, ground, reflected = shared
    rows = face_rows(request, faces, stop)
    factors = rows.matrix(len(request.surfaces.radiating))[:, ground]
    return {"light": factors @ reflected, "errors": rows.errors}
