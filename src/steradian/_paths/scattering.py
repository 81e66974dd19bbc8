"""What happens to a path where it hits a face."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.jit import inline, unsigned
from steradian._core.vectors import Vector, dot, scale, sub
from steradian._model import Model
from steradian._paths.optics import Band
from steradian._paths.samples import Sampler, diffuse_direction
from steradian._visibility.rays.single import Hit, Tracer, has_twins, label_seen, normal_of

ABSORBED, DIFFUSE, SPECULAR, TRANSMITTED = range(4)


class Materials(NamedTuple):
    """One band's optics for each side of each tile, by its label."""

    fractions: Floats  # (labels, 4). An inactive side has none but `TRANSMITTED`.
    is_active: Mask
    has_panes: bool


class TileSides(NamedTuple):
    """For each label but that of space."""

    faces: Ints
    backs: Ints  # 0 for a front and 1 for a back
    areas: Floats  # in the mesh's unit
    is_active: Mask

    @classmethod
    def of(cls, model: Model) -> "TileSides":
        tiles = model.tiles
        faces, backs = np.repeat(tiles.face_of, 2), np.tile([0, 1], len(tiles))
        areas = np.repeat(tiles.areas, 2) * tiles.unit**2
        return cls(faces, backs, areas, model.mesh.radiating[faces] > backs)

    @property
    def labels(self) -> Ints:
        return np.arange(len(self.faces))


def materials_of(sides: TileSides, band: Band) -> Materials:
    by_face = np.stack([band.absorbed, band.diffuse, band.specular, band.transmitted], axis=-1)
    fractions = by_face[sides.backs, sides.faces]
    fractions[~sides.is_active, :TRANSMITTED] = 0.0
    return Materials(fractions, sides.is_active, bool(band.transmitted.any()))


class Surface(NamedTuple):
    """What a ray has hit. Whatever these fractions leave is lost to an inactive side."""

    label: int
    normal: Vector  # on the side that the ray comes from
    absorbed: float
    diffuse: float
    specular: float
    transmitted: float


@inline
def facing_of(tracer: Tracer, label: int) -> Vector:
    return scale(normal_of(tracer, label >> 1), 1.0 - 2 * (label & 1))


@inline
def surface_at(tracer: Tracer, materials: Materials, hit: Hit, direction: Vector) -> Surface:
    side = 2 * hit.tile + (dot(normal_of(tracer, hit.tile), direction) > 0)
    normal = facing_of(tracer, side)
    label = label_seen(tracer, side, hit.point)
    transmitted = materials.fractions[unsigned(label), TRANSMITTED]

    # Coincident faces are one surface, whose two sides may belong to different faces. Light must
    # pass it equally both ways, so the active side that passes the less decides.
    if materials.has_panes and has_twins(tracer, hit.tile):
        behind = label_seen(tracer, side ^ 1, hit.point)
        if materials.is_active[behind]:
            other = materials.fractions[unsigned(behind), TRANSMITTED]
            transmitted = min(transmitted, other) if materials.is_active[label] else other
    own = materials.fractions[unsigned(label)]
    return Surface(label, normal, own[ABSORBED], own[DIFFUSE], own[SPECULAR], transmitted)


@inline
def surviving(surface: Surface) -> float:
    """The fraction of the light that goes on."""
    return surface.diffuse + surface.specular + surface.transmitted


@inline
def mirrored(direction: Vector, normal: Vector) -> Vector:
    return sub(direction, scale(normal, 2 * dot(direction, normal)))


@inline
def scattered(
    sampler: Sampler, lane: int, ray: int, surface: Surface, direction: Vector, choice: float
) -> Vector:
    """The direction in which a path goes on. `choice` is uniform below `surviving(surface)`."""
    if choice < surface.specular:
        return mirrored(direction, surface.normal)
    if choice < surface.specular + surface.transmitted:
        return direction
    return diffuse_direction(sampler, lane, ray, surface.normal)
