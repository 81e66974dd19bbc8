"""A mesh as tiles: triangles and flat convex quads, in a frame of about unit size."""

from dataclasses import dataclass

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask, offsets_from_counts, spread_over
from steradian._geometry.mending import SOUND
from steradian._geometry.mesh import Mesh
from steradian._geometry.outlines import unit_or_zero
from steradian._geometry.precision import ARITHMETIC_ERROR, Storage
from steradian._geometry.triangulation import cut_up

_BLOCK = 8192  # tiles that are measured at once, so that they stay in the cache
_SAMPLE = 500
# Shares of the scene's radius: the noise of float32, which leaves no trace once it is turned; and
# the coarsest last digit that `slack` takes for rounding.
_LEAST_SLACK, _COARSEST_DIGIT = 2.5e-7, 1e-5


@dataclass(frozen=True, eq=False)
class Tiles:
    """Face i has the tiles `offsets[i]:offsets[i + 1]`, and none if it has no area.

    Lengths are in the tiles' frame, where a user's point p lies at (p - `centre`) / `unit`.
    """

    vertices: Floats  # the mesh's
    corners: Floats  # (tiles, 4, 3): a triangle repeats its last corner
    indices: Ints  # (tiles, 4): the same corners, as indices into the mesh's vertices
    normals: Floats  # (tiles, 3), of unit length
    areas: Floats  # (tiles,)
    lengths: Floats  # (tiles,): the longest edge
    face_of: Ints  # (tiles,)
    offsets: Ints  # (faces + 1,)
    warped: Mask  # (faces,)
    crossing: Ints  # (faces,): see `mending.SOUND`
    centre: Floats
    unit: float  # a power of two, so that scaling is exact
    storage: Storage
    rounding: float  # by which float64 arithmetic may have moved a vertex
    slack: float  # by which most vertices may be off; it does not decide what touches

    def __len__(self) -> int:
        return len(self.areas)

    @property
    def counts(self) -> Ints:
        """Each tile's number of corners."""
        return np.where(self.indices[:, 2] == self.indices[:, 3], 3, 4)

    @property
    def empty(self) -> Mask:
        """The faces without area."""
        return np.diff(self.offsets) == 0

    @property
    def face_areas(self) -> Floats:
        """The area of one side of each face, in the user's unit."""
        areas = np.bincount(self.face_of, self.areas, len(self.warped))
        return areas.astype(np.float64) * self.unit**2

    def to_frame(self, points: Floats) -> Floats:
        return (points - self.centre) / self.unit


def tiles_of(mesh: Mesh) -> Tiles:
    """Cut up the faces of `mesh`, however odd they are."""
    is_used = _picking(np.bincount(mesh.corners, minlength=len(mesh.vertices)) > 0)
    used = mesh.vertices[is_used]
    low, high = np.array([(along.min(), along.max()) for along in used.T]).T
    centre, unit = (low + high) / 2, float(np.ldexp(1.0, np.frexp((high - low).max() / 2)[1]))
    vertices = (mesh.vertices - centre) / unit
    radius = float(np.sqrt(_squares(vertices[is_used]).max()))
    rounding = ARITHMETIC_ERROR * float(max(np.abs([low, high]).max() / unit, radius))
    # The vertices that subdivision adds were never stored, so their digits say nothing.
    stored = used if mesh.origin is None else mesh.vertices[np.unique(mesh.origin.mesh.corners)]
    storage = Storage.of(stored, mesh.lattices)

    face_of, indices, warped, crossing = _cut_faces(mesh, storage, unit, rounding)
    corners = vertices.take(indices, axis=0)
    blocks = np.array_split(corners, 1 + len(corners) // _BLOCK)
    normals, areas, lengths = map(np.concatenate, zip(*map(_measure, blocks), strict=True))
    kept = _picking(2 * areas > rounding * lengths)
    counts = np.bincount(face_of[kept], minlength=len(mesh))
    stored_tiles = indices if mesh.origin is None else mesh.origin.tile_corners
    return Tiles(
        vertices=vertices,
        corners=corners[kept],
        indices=indices[kept],
        normals=normals[kept],
        areas=areas[kept],
        lengths=lengths[kept],
        face_of=face_of[kept],
        offsets=offsets_from_counts(counts),
        warped=warped & (counts > 0),
        crossing=crossing,
        centre=centre,
        unit=unit,
        storage=storage,
        rounding=rounding,
        slack=max(rounding, _slack(storage, mesh.vertices, stored_tiles, radius * unit) / unit),
    )


def _slack(storage: Storage, vertices: Floats, indices: Ints, radius: float) -> float:
    if not len(indices):
        return 0.0
    sample = vertices[indices[spread_over(len(indices), _SAMPLE)]]
    digit = np.median(storage.decimal_steps(sample).max(axis=1))
    single = np.median(storage.float32_steps(sample).max(axis=1))
    digit *= digit <= _COARSEST_DIGIT * radius
    return float(max(2 * digit, 2 * single, _LEAST_SLACK * radius))


def _picking(mask: Mask) -> Mask | slice:
    """An index that copies nothing if it keeps everything."""
    return slice(None) if mask.all() else mask


def _squares(vectors: Floats) -> Floats:
    return np.einsum("...c,...c->...", vectors, vectors)


def _cut_faces(
    mesh: Mesh, storage: Storage, unit: float, rounding: float
) -> tuple[Ints, Ints, Mask, Ints]:
    """Each tile's face and vertex indices, in the order of the faces; and each face's flaws."""
    counts = np.diff(mesh.offsets)
    warped, crossing = np.zeros(len(mesh), bool), np.full(len(mesh), SOUND)
    owners, indices = [], []
    for count in np.unique(counts):
        faces = np.flatnonzero(counts == count)
        polygons = mesh.corners[mesh.offsets[faces, None] + np.arange(count)]
        if count == 3:
            owners.append(faces)
            indices.append(polygons[:, [0, 1, 2, 2]])
        else:
            pieces = cut_up(mesh.vertices, polygons, storage, unit, rounding)
            warped[faces], crossing[faces] = pieces.warped, pieces.crossing
            owners.append(faces[pieces.polygon])
            indices.append(pieces.corners)
    face_of = np.concatenate(owners)
    order = np.argsort(face_of, kind="stable")
    return face_of[order], np.concatenate(indices).take(order, axis=0), warped, crossing


def _measure(corners: Floats) -> tuple[Floats, Floats, Floats]:
    """Unit normals, areas and longest edges."""
    doubled = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    edges = np.roll(corners, -1, axis=1) - corners
    lengths = np.sqrt(_squares(edges))
    # Rounding tilts a sliver's normal. Along the sliver, that would lift its ends off its plane.
    along = unit_or_zero(edges[np.arange(len(edges)), lengths.argmax(axis=1)])
    doubled -= along * np.einsum("nc,nc->n", doubled, along)[:, None]
    return unit_or_zero(doubled), np.sqrt(_squares(doubled)) / 2, lengths.max(axis=1)
