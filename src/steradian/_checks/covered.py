"""Faces that are covered: they lie against a solid or inside one, and see only its inner walls.

Such a face sees nothing but backs, as a reversed face may. It is told from a reversed face in one
of two ways:

- It is *mated*: another face touches it, turned the opposite way.
- It is *buried*: it is wound as its neighbours are, and the part that it belongs to comes out into
  the open somewhere.
"""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from steradian._checks.topology import Topology, topology_of
from steradian._core.arrays import Floats, Ints, Mask, for_kernel
from steradian._core.chunks import interruptibly, new_stop_flag
from steradian._core.graphs import components
from steradian._factors.points import on_tiles, point_rows
from steradian._factors.rows import BLOCKED, SPACE
from steradian._geometry.faces import first_equal_rows
from steradian._model import Model

# The number of points in a sample falls from the most to the fewest as the mesh grows.
_MOST_POINTS, _FEWEST_POINTS = 1024, 128
_POINTS_TIMES_TILES = 1_000_000
_MOST_JOINTS_TESTED = 256
_MOST_PARTS_TESTED = 16
_POINTS_ON_A_PART = 16

# The fractions of the view that may be open from a buried point, and from a mated one. The second
# is greater, since the point is known to lie on another face and a bolt may pass through there.
_OPEN_IF_BURIED = 1e-6
_OPEN_IF_MATED = 0.02
_LEAST_ON_BACKS = 1e-3

# What a view can end on. The last two are in the order that `point_rows` expects.
_FRONT, _MATED_FRONT, _OBSTACLE_BACK, _BACK, _SPACE = range(5)


class Covered(NamedTuple):
    """What `find_covered` found."""

    faces: Ints  # those that are known to be covered, wholly or in part
    area: float  # of their covered sides, in the square of the mesh's unit
    has_buried: bool  # some are inside another part, with no face against them
    is_estimate: bool  # some of the area was judged from a sample, and faces may be missing
    on_backs: float  # the fraction of the view from all other area that lands on backs
    # Mated faces that still exchange radiation, since a face does not see the one that it touches:
    # they see out through a one-sided panel, or see another mated face through a solid.
    leaking: Ints

    @property
    def place(self) -> str:
        """Where the faces lie, for a message."""
        if self.has_buried:
            return "against other faces or inside other parts"
        return "against other faces"

    def area_in_words(self, scale: float = 1.0) -> str:
        """The area with as many digits as are known, if lengths are multiplied by `scale`."""
        area = self.area * scale**2
        if self.is_estimate:
            return f"about {float(f'{area:.2g}'):g}"
        return f"{area:.6g}"


# A command may ask twice: to decide on a warning, and to report.
_FOUND: WeakKeyDictionary[Model, Covered] = WeakKeyDictionary()


class _Points(NamedTuple):
    """Points in the tiles' frame, each on one side of a tile."""

    places: Floats
    sides: Ints  # 2t for the front of tile t, and 2t + 1 for its back


class _Views(NamedTuple):
    """Fractions of the view from each of some points."""

    backs: Floats  # of faces that radiate
    inner_walls: Floats  # those, and the backs of obstacles
    open: Floats  # space, and fronts that are not mated
    mated: Floats  # fronts that are


class _Joints(NamedTuple):
    """Areas over which a radiating side touches a tile that is turned the opposite way."""

    sides: Ints
    others: Ints  # the tile that it touches
    areas: Floats

    @classmethod
    def of(cls, model: Model) -> "_Joints":
        overlaps = model.contacts.overlaps.take(model.contacts.touch)
        own = np.concatenate([overlaps.small, overlaps.large])
        others = np.concatenate([overlaps.large, overlaps.small])
        areas = np.tile(overlaps.areas, 2)

        # The side of a tile that looks into another's solid is the one that opposes its front.
        is_back = np.vecdot(model.tiles.normals[own], model.tiles.normals[others]) > 0
        radiating = model.mesh.radiating[model.tiles.face_of]
        kept = (radiating[own] > is_back) & (radiating[others] < 2)
        return cls((2 * own + is_back)[kept], others[kept], areas[kept])


def find_covered(model: Model) -> Covered:
    """Find the covered faces, by exact views from a bounded number of points."""
    if model not in _FOUND:
        _FOUND[model] = _Search(model).covered()
    return _FOUND[model]


def joined_parts(model: Model) -> Ints:
    """For each face, a label that it shares with the faces that it is joined to."""
    return _Search(model).parts


class _Search:
    """Works out each thing when it is first needed, as most meshes have no covered face."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._tiles = model.tiles
        self._rng = np.random.default_rng(0)
        self._radiating_sides = np.flatnonzero(model.columns < len(model.mesh))

    def covered(self) -> Covered:
        tiles = self._tiles
        if not len(self._radiating_sides):
            return Covered(np.zeros(0, np.int64), 0.0, False, False, 0.0, np.zeros(0, np.int64))

        # Look from points that are spread evenly over the radiating area.
        count = int(np.clip(_POINTS_TIMES_TILES // len(tiles), _FEWEST_POINTS, _MOST_POINTS))
        sample = self._spread_over(self._radiating_sides, count)
        views = self._look(sample)
        is_on_joint = self._is_on_joint(sample)
        is_mated = is_on_joint & _is_shut_in(views, _OPEN_IF_MATED)
        is_buried = ~is_on_joint & _is_shut_in(views, _OPEN_IF_BURIED)
        is_joint_mated, sees_joint = self._judge_joints()

        # Leave out the faces that are shut in only because they, or the walls round them, are
        # reversed.
        if is_mated.any() or is_buried.any() or is_joint_mated.any():
            faces = tiles.face_of[sample.sides // 2]
            joint_faces = tiles.face_of[self._joints.sides // 2]
            may_be_mated = self._topology.one_sided[self._model.mesh.source_faces]
            mated_faces = np.concatenate([faces[is_mated], joint_faces[is_joint_mated]])
            suspects = np.concatenate([faces[is_buried], mated_faces[~may_be_mated[mated_faces]]])
            emerges = self._emerges(suspects, sample, views)
            is_reversed = self._topology.minority[self._model.mesh.source_faces]
            is_buried &= (emerges & ~is_reversed)[faces]
            is_mated &= (may_be_mated | emerges)[faces]
            is_joint_mated &= (may_be_mated | emerges)[joint_faces]

        # Mated areas are known exactly, and buried ones from their part of the sample.
        joints = self._joints
        side_areas = np.repeat(tiles.areas, 2)
        mated = np.bincount(joints.sides, joints.areas * is_joint_mated, len(side_areas))
        area = np.minimum(mated, side_areas).sum()
        area += is_buried.mean() * side_areas[self._radiating_sides].sum()
        sides = np.concatenate([joints.sides[is_joint_mated], sample.sides[is_buried]])
        others = views.backs[~(is_mated | is_buried)]

        # Where only one face of a joint looks into a solid, the other is that solid's own.
        pairs = joints.sides // 2 * len(tiles) + joints.others
        opposites = joints.others * len(tiles) + joints.sides // 2
        leaks = np.where(is_joint_mated, sees_joint, np.isin(opposites, pairs[is_joint_mated]))
        return Covered(
            leaking=np.unique(tiles.face_of[joints.sides[leaks] // 2]),
            faces=np.unique(tiles.face_of[sides // 2]),
            area=float(area * tiles.unit**2),
            has_buried=bool(is_buried.any()),
            is_estimate=bool(is_buried.any() or len(joints.sides) > _MOST_JOINTS_TESTED),
            on_backs=float(others.mean()) if len(others) else 0.0,
        )

    @cached_property
    def parts(self) -> Ints:
        """Edges join one-sided faces. Any other face joins those that it shares a vertex with."""
        mesh = self._model.undivided.mesh
        topology = self._topology
        owners = mesh.face_of_corners()
        vertices = first_equal_rows(mesh.vertices)[mesh.corners]
        links = np.isin(vertices, vertices[~topology.one_sided[owners]])

        # The graph has a node for each component of one-sided faces, and then for each vertex.
        first = topology.components[owners[links]]
        second = len(mesh) + vertices[links]
        labels = components(len(mesh) + len(mesh.vertices), first, second)
        return labels[topology.components[self._model.mesh.source_faces]]

    @cached_property
    def _topology(self) -> Topology:
        """That of the undivided mesh."""
        undivided = self._model.undivided
        return topology_of(undivided.mesh, undivided.tiles)

    @cached_property
    def _joints(self) -> _Joints:
        return _Joints.of(self._model)

    @cached_property
    def _columns(self) -> Ints:
        """What each side of each tile counts as when it is seen, and lastly space."""
        radiating = self._model.mesh.radiating[self._tiles.face_of]
        columns = np.full(2 * len(self._tiles) + 1, _FRONT)
        columns[1::2] = np.array([_OBSTACLE_BACK, _BACK, _FRONT])[radiating]
        # From inside a solid, a face that is mated to its far wall is seen instead of that wall.
        columns[self._joints.sides] = _MATED_FRONT
        columns[-1] = _SPACE
        return columns

    def _normals(self, sides: Ints) -> Floats:
        signs = 1 - 2 * (sides % 2)
        return self._tiles.normals[sides // 2] * signs[:, None]

    def _look(self, points: _Points) -> _Views:
        normals = self._normals(points.sides)
        receivers = on_tiles(for_kernel(points.places), for_kernel(normals), points.sides // 2)
        world = self._model.world
        columns = self._columns
        rows = interruptibly(lambda: point_rows(world, columns, receivers, new_stop_flag()))
        seen = rows.matrix(_BACK).toarray()
        backs = rows.shares[:, BLOCKED]
        return _Views(
            backs=backs,
            inner_walls=backs + seen[:, _OBSTACLE_BACK],
            open=rows.shares[:, SPACE] + seen[:, _FRONT],
            mated=seen[:, _MATED_FRONT],
        )

    def _spread_over(self, sides: Ints, count: int) -> _Points:
        """Points on some sides of tiles, stratified by area."""
        reached = np.cumsum(self._tiles.areas[sides // 2])
        targets = (np.arange(count) + 0.5) / count * reached[-1]
        chosen = sides[np.searchsorted(reached, targets)]

        # Pick one of the two triangles of each tile by its area, and then a point in it.
        a, b, c, d = self._tiles.corners[chosen // 2].swapaxes(0, 1)
        first_area = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        is_first = self._rng.random(count) * self._tiles.areas[chosen // 2] < first_area
        triangles = np.stack([a, c, np.where(is_first[:, None], b, d)], axis=1)
        weights = self._rng.dirichlet(np.ones(3), count)
        return _Points(np.einsum("nk,nkc->nc", weights, triangles), chosen)

    def _is_on_joint(self, points: _Points) -> Mask:
        joints = self._joints
        is_on_joint = np.zeros(len(points.sides), bool)
        for point in np.flatnonzero(np.isin(points.sides, joints.sides)):
            others = joints.others[joints.sides == points.sides[point]]
            is_on_joint[point] = self._lies_over(points.places[point], others).any()
        return is_on_joint

    def _lies_over(self, place: Floats, tiles: Ints) -> Mask:
        """Whether a point is within the outline of each of some tiles."""
        corners = self._tiles.corners[tiles]
        edges = np.roll(corners, -1, axis=1) - corners
        inward = np.cross(self._tiles.normals[tiles, None], edges)
        return (np.vecdot(place - corners, inward) >= 0).all(axis=1)

    def _judge_joints(self) -> tuple[Mask, Mask]:
        """Whether each joint looks into a solid, and whether it sees another joint through that.

        The two faces of a thin sheet do neither.
        """
        joints = self._joints
        if not len(joints.sides):
            return np.zeros(0, bool), np.zeros(0, bool)

        # Look from the middle of every joint, or of a sample that is spread by area.
        tested = np.arange(len(joints.sides))
        if len(tested) > _MOST_JOINTS_TESTED:
            reached = np.cumsum(joints.areas)
            fractions = (np.arange(_MOST_JOINTS_TESTED) + 0.5) / _MOST_JOINTS_TESTED
            tested = np.unique(np.searchsorted(reached, fractions * reached[-1]))
        middles = [self._middle_of(joints.sides[n] // 2, joints.others[n]) for n in tested]
        views = self._look(_Points(np.array(middles), joints.sides[tested]))
        verdicts = _is_shut_in(views, _OPEN_IF_MATED)
        sees_joint = views.mated > _OPEN_IF_MATED
        if len(tested) == len(joints.sides):
            return verdicts, sees_joint

        # Each of the others follows the nearest tested joint that faces the same way.
        smaller = np.where(
            self._tiles.areas[joints.others] < self._tiles.areas[joints.sides // 2],
            joints.others,
            joints.sides // 2,
        )
        centres = self._tiles.corners[smaller].mean(axis=1)
        keys = np.column_stack([centres, self._normals(joints.sides)])
        nearest = KDTree(keys[tested]).query(keys)[1]
        return verdicts[nearest], sees_joint[nearest]

    def _middle_of(self, tile: int, other: int) -> Floats:
        """A point on `tile` within its overlap with `other`, by Sutherland–Hodgman clipping."""
        polygon = self._tiles.corners[tile]
        outline = self._tiles.corners[other]
        edges = np.roll(outline, -1, axis=0) - outline
        for start, inward in zip(outline, np.cross(self._tiles.normals[other], edges), strict=True):
            depths = (polygon - start) @ inward
            clipped = []
            for n in range(len(polygon)):
                if (depths[n - 1] < 0) != (depths[n] < 0):
                    fraction = depths[n - 1] / (depths[n - 1] - depths[n])
                    clipped.append(polygon[n - 1] + fraction * (polygon[n] - polygon[n - 1]))
                if depths[n] >= 0:
                    clipped.append(polygon[n])
            if clipped:  # rounding may leave nothing of a very narrow overlap
                polygon = np.array(clipped)
        return polygon.mean(axis=0)

    def _emerges(self, suspects: Ints, sample: _Points, views: _Views) -> Mask:
        """For each face, whether its part was found to come out into the open.

        The parts of the faces `suspects` get further points if the `sample` does not show that.
        """
        part_of_tile = self.parts[self._tiles.face_of]
        emerging = part_of_tile[self._tiles_in_the_open(sample, views)]

        unsettled, counts = np.unique(self.parts[suspects], return_counts=True)
        unsettled = unsettled[np.argsort(-counts, kind="stable")]
        unsettled = unsettled[~np.isin(unsettled, emerging)]
        for part in unsettled[:_MOST_PARTS_TESTED]:
            sides = self._radiating_sides[part_of_tile[self._radiating_sides // 2] == part]
            points = self._spread_over(sides, _POINTS_ON_A_PART)
            if len(self._tiles_in_the_open(points, self._look(points))):
                emerging = np.append(emerging, part)
        return np.isin(self.parts, emerging)

    def _tiles_in_the_open(self, points: _Points, views: _Views) -> Ints:
        """Tiles that touch others do not count: a box sees out through the floor it stands on."""
        tiles = points.sides // 2
        twins = self._model.world.twins
        has_twin = np.diff(twins.offsets)[tiles] > 0
        is_open = views.open > 0.5
        for point in np.flatnonzero(is_open & has_twin):
            others = twins.entries[twins.offsets[tiles[point]] : twins.offsets[tiles[point] + 1]]
            is_open[point] = not self._lies_over(points.places[point], others).any()
        return tiles[is_open]


def _is_shut_in(views: _Views, most_open: float) -> Mask:
    return (views.open <= most_open) & (views.inner_walls >= _LEAST_ON_BACKS)
