"""The light of a period on faces and on sensors, a chunk at a time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, for_kernel
from steradian._core.chunks import spans
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._factors.choice import Goal
from steradian._factors.memory import available_bytes
from steradian._factors.points import Receivers
from steradian._flux.bundles import Bundles
from steradian._flux.sunlight import Sunlit, sunlit_faces
from steradian._flux.sunlit_points import SunsAndZones, outlook_from, sky_of
from steradian._geometry.outlines import unit_or_zero
from steradian._model import Model, Surfaces, digest
from steradian._runs.checkpoint import EDITION, Arrays
from steradian._runs.runner import Runner
from steradian._visibility.world import World
from steradian._weather.perez import Light, Views, received
from steradian._weather.result import COLUMNS
from steradian._weather.views import ZONES, face_means, open_views, views_of_faces, views_of_points

# Checkpoints hold chunks of these sizes: another rule needs another version of their format.
_RECEIVERS_A_CHUNK, _STEPS_A_CHUNK = (8, 128), 1 << 21
_BYTES_AN_HOUR = 2 * 8 * len(COLUMNS)  # for each receiver, with one copy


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
    is_rough: bool = False  # then on faces, the suns of a bundle share the shadows of its middle

    def on_faces(self, faces: Ints) -> Received:
        self._refuse_if_too_large(len(faces))
        views, opens = views_of_faces(self.model, faces, self.goal, self.runner_for("sky"))
        places, light = self._spans(len(faces)), self.light
        chunks = [(faces[span], Views(*(share[span] for share in views))) for span in places]

        def identity() -> dict[str, object]:
            return {
                "mesh": self.model.fingerprint(),
                EDITION: self.model.verdicts(),
                "kind of result": "insolation",
                **self.goal.identity(),
                "choice of rows": digest(faces),
                "weather, period, north or albedo": digest(*light.bundles, *light[1:-1]),
                "number of hours": light.hours,
            }

        shared = self.model.surfaces, light, self.is_rough
        parts = self.runner_for("sun").run(_face_chunk, shared, chunks, identity)
        return self._gathered(parts, places, opens)

    def at_points(self, receivers: Receivers) -> Received:
        self._refuse_if_too_large(len(receivers.points))
        places, world = self._spans(len(receivers.points)), self.model.world
        shared = world, sky_of(self.light.bundles, ZONES), self.light
        parts = self.runner.run(_point_chunk, shared, list(map(receivers.part, places)))
        return self._gathered(parts, places, open_views(receivers.normals))

    def _refuse_if_too_large(self, receivers: int) -> None:
        hours = self.light.hours
        if hours > 1 and (needed := receivers * hours * _BYTES_AN_HOUR) > available_bytes():
            raise InputError(
                f"{hours:,} hours on {receivers:,} receivers need {needed / 1e9:.3g} GB of memory, "
                f"but {available_bytes() / 1e9:.3g} GB is free. Ask for a {option('period')} or "
                f"for some {option('rows')}, or leave out {option('hourly')}"
            )

    def _spans(self, count: int) -> list[slice]:
        most = 1 + _STEPS_A_CHUNK // len(self.light.uniform)
        return spans(count, *(min(size, most) for size in _RECEIVERS_A_CHUNK))

    def _gathered(self, parts: Iterable[Arrays], places: list[slice], opens: Views) -> Received:
        count = len(opens.uniform)
        columns, views = np.empty((len(COLUMNS), count, self.light.hours)), np.empty_like(opens)
        for part, span in zip(parts, places, strict=True):
            columns[:, span], views[:, span] = part["received"], part["views"]
        return Received(columns, Views(*views), opens)

    def runner_for(self, stage: str) -> Runner:
        """Each stage has a folder of its own in a checkpoint."""
        folder = self.runner.checkpoint
        return replace(self.runner, checkpoint=None if folder is None else Path(folder, stage))


def _face_chunk(
    shared: tuple[Surfaces, Light, bool], chunk: tuple[Ints, Views], stop: Ints
) -> Arrays:
    (surfaces, light, is_rough), (faces, views) = shared, chunk
    sunlit = (_roughly_sunlit if is_rough else sunlit_faces)(surfaces, faces, light.bundles, stop)
    return {"received": received(light, sunlit, views), "views": np.array(views)}


def _roughly_sunlit(surfaces: Surfaces, faces: Ints, bundles: Bundles, stop: Ints) -> Sunlit:
    """For the fronts of faces that are about flat. Each sun keeps its own cosine."""
    directions, offsets, numbers = bundles
    middles, count = unit_or_zero(np.add.reduceat(directions, offsets[:-1])), len(offsets) - 1
    singles = Bundles(for_kernel(middles), np.arange(count + 1), np.arange(count))
    lit = sunlit_faces(surfaces, faces, singles, stop).share.repeat(np.diff(offsets), axis=1)
    sides = surfaces.sides(faces)
    normals = face_means(sides, surfaces.world.shapes.normals[sides.labels >> 1])
    cosines, order = np.maximum(np.vecdot(normals[:, None], directions), 0.0), np.argsort(numbers)
    return Sunlit((lit * cosines)[:, order], lit[:, order])


def _point_chunk(
    shared: tuple[World, SunsAndZones, Light], receivers: Receivers, stop: Ints
) -> Arrays:
    world, sky, light = shared
    sunlit, weights = outlook_from(world, receivers, sky, stop)
    views = views_of_points(weights, receivers.normals)
    return {"received": received(light, sunlit, views), "views": np.array(views)}
