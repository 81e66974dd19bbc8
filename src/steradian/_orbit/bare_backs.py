"""How much of the light from outside would land on the backs of faces, which are inactive."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._flux.sunlight import sunlight_on
from steradian._geometry.measures import face_normals
from steradian._model import Model
from steradian._runs.runner import Runner

# Toward the corners of an icosahedron.
_HALF = np.array([np.roll([0, way, (1 + 5**0.5) / 2], k) for way in (1, -1) for k in range(3)])
_DIRECTIONS = np.vstack([_HALF, -_HALF]) / np.linalg.norm(_HALF[0])

# The light on a part's fronts over that on its backs, below which it is an enclosure or a cavity.
# The ratio is 1 for a flat sheet, 0.5 for a hemisphere, and 0.2 for a box without a lid.
_ENCLOSURE = 0.01
_CAVITY = 0.7
# The length of the mean normal of walls that surround something is less than this.
_SURROUNDING = 0.5


class BareBacks(NamedTuple):
    """For each face, the fraction of all light from outside that lands on its back.

    The outer backs of a closed enclosure are in neither array, as they change nothing inside it.
    """

    of_sheets: Floats  # where the fronts are open to space too
    of_cavities: Floats  # where the fronts see much less of it, and may be all that matters


def find_bare_backs(
    model: Model, threads: int | None, parts_of: Callable[[Model], Ints], least: float
) -> BareBacks:
    """Find the backs that are open to space, if they take more than `least` of the light.

    `parts_of` labels the faces that are joined together. It is slow, and called only if needed.
    """
    on_fronts, on_backs = _light_from_outside(model, threads)
    fractions = on_backs / ((on_fronts + on_backs).sum() or 1.0)

    # A face that lies on the wall of an enclosure sees out through it, which makes no opening.
    on_fronts = np.where(_has_twin(model), 0.0, on_fronts)
    if fractions.sum() <= least or on_fronts.sum() < _ENCLOSURE * on_backs.sum():
        return BareBacks(np.zeros_like(fractions), np.zeros_like(fractions))

    # Compare the two sides of each part.
    parts = parts_of(model)
    fronts_of_part = np.bincount(parts, on_fronts)[parts]
    backs_of_part = np.bincount(parts, on_backs)[parts]
    is_cavity = fronts_of_part < _CAVITY * backs_of_part
    is_enclosure = fronts_of_part < _ENCLOSURE * backs_of_part

    # A reversed panel close to a wall has a dark front too, but it surrounds nothing.
    areas = model.areas * is_enclosure
    if np.linalg.norm(areas @ face_normals(model.tiles)) > _SURROUNDING * areas.sum():
        is_enclosure[:] = False
    return BareBacks(fractions * ~is_cavity, fractions * (is_cavity & ~is_enclosure))


def _has_twin(model: Model) -> Mask:
    """Whether each face, or the face that it is a piece of, touches and overlaps another."""
    sources = model.mesh.source_faces
    twins = np.diff(model.world.twins.offsets)
    return np.bincount(sources[model.tiles.face_of], twins, sources.max() + 1)[sources] > 0


def _light_from_outside(model: Model, threads: int | None) -> tuple[Floats, Floats]:
    """The power on each face's radiating sides, and on its back unless a twin may cover that."""
    surfaces = model.surfaces
    runner = Runner(threads)
    faces = np.arange(len(model.mesh))
    is_bare = (model.mesh.radiating == 1) & ~_has_twin(model)
    back_tiles = model.tiles.offsets + len(model.tiles)
    backs = surfaces._replace(tiles_from=back_tiles, radiating=1 * is_bare)
    on_fronts = model.areas * sunlight_on(surfaces, faces, _DIRECTIONS, runner).sum(axis=1)
    on_backs = model.areas * sunlight_on(backs, faces, _DIRECTIONS, runner).sum(axis=1)
    return on_fronts, on_backs
