"""The user's faces, checked and held as flat arrays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from steradian._core.arrays import (
    Floats,
    Ints,
    Mask,
    as_floats,
    for_kernel,
    next_in_runs,
    offsets_from_counts,
)
from steradian._core.errors import InputError, listed
from steradian._core.labels import Labels
from steradian._core.spelling import option
from steradian._geometry.precision import Lattice
from steradian._geometry.selection import Selection, Selector, Source

DEFAULT_GROUP = "default"
MOST_CORNERS = 150_000  # of one face; the time to cut it up grows with their square
_LARGEST = 1e100  # so that areas do not overflow

Faces = ArrayLike | Sequence[Sequence[int]]
Groups = Iterable[object] | Mapping[str, Selection]


@dataclass(frozen=True, eq=False)
class Origin:
    """Where the faces of a subdivided mesh come from.

    The vertices of the undivided mesh are the first of the subdivided one, so their indices hold
    in both.
    """

    mesh: "Mesh"  # the undivided mesh
    tile_corners: Ints  # (its tiles, 4): the vertex indices of each of its tiles
    tile_offsets: Ints  # its face i has the tiles `tile_offsets[i]:tile_offsets[i + 1]`
    faces: Ints  # for each face, its source face
    tiles: Ints  # for each face, the tile that it was cut from, or -1 if it was left whole

    def take(self, faces: Ints) -> "Origin":
        """The origin of some of the faces, in that order."""
        return replace(self, faces=self.faces[faces], tiles=self.tiles[faces])


@dataclass(frozen=True, eq=False)
class Mesh:
    """Polygons of any length. Face i has the vertices `corners[offsets[i]:offsets[i + 1]]`."""

    vertices: Floats
    corners: Ints
    offsets: Ints
    group_of: Ints  # each face's index into `group_names`
    group_names: tuple[str, ...]
    obstacles: Mask
    two_sided: Mask
    contact: float | None = None  # the user's word on how near things must be to touch
    flips: Mask | None = None  # the faces that the user has had reversed
    sources: tuple[Source, ...] = ()
    unit: float | None = None  # in metres, where the file's format settles it
    lattices: tuple[Lattice, ...] = ()  # to which its files say that they have rounded it
    origin: Origin | None = None  # only a subdivided mesh has one

    def __post_init__(self) -> None:
        if self.vertices.ndim != 2 or self.vertices.shape[1] != 3:
            raise InputError(f"vertices must have shape (n, 3), not {self.vertices.shape}")
        if len(self) == 0:
            raise InputError("there are no faces")
        if (short := np.flatnonzero(np.diff(self.offsets) < 3)).size:
            raise InputError(f"{listed('face', short)}: fewer than 3 vertices")
        if (wild := np.flatnonzero((self.corners < 0) | (self.corners >= len(self.vertices)))).size:
            raise InputError(
                f"face {self.face_of_corners()[wild[0]]}: vertex index {self.corners[wild[0]]} "
                f"is out of range for {len(self.vertices)} vertices"
            )
        if (long := np.flatnonzero(np.diff(self.offsets) > MOST_CORNERS)).size:
            raise InputError(
                f"{listed('face', long)}: more than {MOST_CORNERS:,} vertices; "
                "triangulate it, or divide it"
            )
        if not (np.abs(self.vertices) <= _LARGEST).all():
            object.__setattr__(self, "vertices", self._tamed_vertices())

    def _tamed_vertices(self) -> Floats:
        """The vertices, with a harmless one in place of each that is no number and is not used."""
        is_wild = ~(np.abs(self.vertices).max(axis=1) <= _LARGEST)
        if (places := np.flatnonzero(is_wild[self.corners])).size:
            vertex, face = self.corners[places[0]], self.face_of_corners()[places[0]]
            is_finite = np.isfinite(self.vertices[vertex]).all()
            fault = f"beyond {_LARGEST:g}" if is_finite else "that is NaN or infinite"
            raise InputError(f"vertex {vertex} has a coordinate {fault}, and face {face} uses it")
        return np.where(is_wild[:, None], self.vertices[self.corners[0]], self.vertices)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def radiating(self) -> Ints:
        """How many sides of each face radiate."""
        return np.where(self.obstacles, 0, 1 + self.two_sided)

    @property
    def groups(self) -> Labels:
        """The name of each face's group."""
        return np.array(self.group_names)[self.group_of]

    @property
    def source_faces(self) -> Ints:
        """For each face, the face of the undivided mesh that it is a piece of."""
        return np.arange(len(self)) if self.origin is None else self.origin.faces

    @property
    def title(self) -> str:
        """What to call the mesh in a message, or nothing if it was not read."""
        return " + ".join(source.path for source in self.sources)

    @property
    def selector(self) -> Selector:
        return Selector(self.group_of, self.group_names, self.sources)

    @classmethod
    def from_faces(cls, vertices: ArrayLike, faces: Faces, groups: Groups | None = None) -> "Mesh":
        """A mesh from an (n, k) index array, or from index lists of any lengths."""
        return cls.from_flat(vertices, *flatten_faces(faces), groups)

    @classmethod
    def from_flat(
        cls, vertices: ArrayLike, corners: Ints, offsets: Ints, groups: Groups | None = None
    ) -> "Mesh":
        """A mesh of ordinary one-sided faces. It keeps its own copy of the vertices."""
        count = len(offsets) - 1
        return cls(
            np.array(as_floats(vertices, "vertices"), order="C"),
            for_kernel(corners, np.int64),
            for_kernel(offsets, np.int64),
            *_number_groups(groups, count),
            obstacles=np.zeros(count, bool),
            two_sided=np.zeros(count, bool),
        )

    def face_of_corners(self) -> Ints:
        """The face that each entry of `corners` belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def next_corners(self) -> Ints:
        """For each entry of `corners`, the position of the next one round the same face."""
        return next_in_runs(self.offsets)

    def prepared(
        self,
        flip: Selection | None = None,
        obstacles: Selection | None = None,
        two_sided: Selection | None = None,
        contact: float | None = None,
    ) -> "Mesh":
        """This mesh under the keywords that every way of making a scene has."""
        for name, selection in ("flip", flip), ("obstacles", obstacles), ("two_sided", two_sided):
            self.selector.warn_if_numbers_name_groups(selection, name)
        mesh = self.with_contact(contact).marked(obstacles, two_sided)
        if flip is None:
            return mesh
        flips = self.selector.mask(flip, option("flip"))
        return replace(mesh.flipped(flips), flips=flips) if flips.any() else mesh

    def marked(self, obstacles: Selection | None, two_sided: Selection | None) -> "Mesh":
        """This mesh with further faces marked as obstacles or as two-sided."""
        marks = {"obstacles": obstacles, "two_sided": two_sided}
        masks = {
            name: getattr(self, name) | self.selector.mask(selection, option(name))
            for name, selection in marks.items()
            if selection is not None
        }
        return replace(self, **masks) if masks else self

    def with_contact(self, contact: float | None) -> "Mesh":
        if contact is None:
            return self
        if isinstance(contact, bool) or not (isinstance(contact, Real) and 0 <= contact < np.inf):
            raise InputError(f"{option('contact')} must be a length of 0 or more, not {contact!r}")
        return replace(self, contact=float(contact))

    def flipped(self, faces: Mask) -> "Mesh":
        """This mesh with the winding of `faces` reversed."""
        owner, place = self.face_of_corners(), np.arange(len(self.corners))
        backward = self.offsets[owner] + self.offsets[owner + 1] - 1 - place
        return replace(self, corners=self.corners[np.where(faces[owner], backward, place)])


def flatten_faces(faces: Faces) -> tuple[Ints, Ints]:
    """Index lists of any lengths as one run of indices, and the offset of each list in it."""
    if isinstance(faces, np.ndarray) and faces.dtype != object:
        if faces.ndim != 2:
            raise InputError(f"faces must have shape (n, k), not {faces.shape}")
        flat, counts = faces.ravel(), np.full(len(faces), faces.shape[1])
    else:
        try:
            lists = list(faces)  # type: ignore[arg-type]
            counts = np.array([len(face) for face in lists], np.int64)  # type: ignore[arg-type]
            flat = np.array(list(chain.from_iterable(lists)))  # type: ignore[arg-type]
        except (TypeError, ValueError):
            raise InputError("faces must be a list of lists of vertex indices") from None
    if flat.ndim != 1 or (flat.size and flat.dtype.kind not in "iu"):
        raise InputError(f"faces must hold integer vertex indices, not {flat.dtype}")
    return flat.astype(np.int64), offsets_from_counts(counts)


def _number_groups(groups: Groups | None, count: int) -> tuple[Ints, tuple[str, ...]]:
    """Each face's group as a number, and the names in order of first appearance."""
    if groups is None:
        return np.zeros(count, np.int64), (DEFAULT_GROUP,)
    if isinstance(groups, str):
        return np.zeros(count, np.int64), (groups,)
    if isinstance(groups, Mapping):
        groups = _labels_from_members(groups, count)
    numbers: dict[str, int] = {}
    group_of = np.array([numbers.setdefault(str(name), len(numbers)) for name in groups], np.int64)
    if len(group_of) != count:
        raise InputError(f"groups has {len(group_of)} names for {count} faces")
    return group_of, tuple(numbers)


def _labels_from_members(members: Mapping[str, Selection], count: int) -> np.ndarray:
    labels, taken = np.full(count, DEFAULT_GROUP, object), np.zeros(count, bool)
    selector = Selector(np.zeros(count, np.int64), [DEFAULT_GROUP])
    for name, faces in members.items():
        mask = selector.mask(faces, f"group {name!r}")
        if (twice := np.flatnonzero(mask & taken)).size:
            raise InputError(f"face {twice[0]} is in both {labels[twice[0]]!r} and {name!r}")
        labels[mask], taken[mask] = name, True
    return labels
