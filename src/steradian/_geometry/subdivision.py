"""Dividing large faces into pieces whose edges are no longer than a given length.

Each tile of a large face becomes one to four patches. A patch is a flat convex quad a, b, c, d, or
a triangle, for which a = b. It is cut into strips from the side ab to the side dc, and each strip
is cut across into pieces. The two counts are independent, so a long thin face is divided only along
its length.

Every new vertex lies on its tile to rounding. Neighbours that divide their common edge differently
meet in T-junctions, which leave no gap.
"""

import math
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask, offsets_from_counts, ranges
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._geometry.faces import first_equal_rows, subset
from steradian._geometry.mesh import Mesh, Origin
from steradian._geometry.tiles import Tiles

_MOST_PIECES = 20_000_000
_BYTES_PER_PIECE = 1500  # at the peak, with the trees that any result needs
# The shortest `max_edge`, as a multiple of the rounding of the coordinates.
_SHORTEST_IN_ROUNDINGS = 1000
# A patch is split in two first if that divides its number of pieces by this much.
_GAIN_OF_SPLITTING = 2.0


class _Patches(NamedTuple):
    corners: Floats  # (patches, 4, 3), in the user's unit; a triangle repeats its first corner
    tiles: Ints  # the tile that each is a part of

    def take(self, which: Ints | Mask) -> "_Patches":
        return _Patches(self.corners[which], self.tiles[which])

    @property
    def is_triangle(self) -> Mask:
        return (self.corners[:, 0] == self.corners[:, 1]).all(axis=1)


def subdivided(mesh: Mesh, tiles: Tiles, max_edge: float, memory: float = math.inf) -> Mesh:
    """`mesh` with each face that has an edge longer than `max_edge` replaced by its pieces.

    It is refused if the pieces would need more than `memory` bytes.
    """
    check_max_edge(max_edge)

    # Find the faces to cut. An edge that is too long only by rounding is short enough.
    rounding = tiles.rounding * tiles.unit
    limit = float(max_edge) + rounding
    edges = mesh.vertices[mesh.corners[mesh.next_corners()]] - mesh.vertices[mesh.corners]
    longest = np.maximum.reduceat(np.linalg.norm(edges, axis=1), mesh.offsets[:-1])
    is_cut = (longest > limit) & ~tiles.empty

    # Plan the cuts, and refuse too many before any memory is set aside for them.
    patches = _patches_of(mesh, tiles, np.flatnonzero(is_cut[tiles.face_of]), limit)
    if is_cut.any():
        count = _estimated_pieces(patches, limit).sum() + np.count_nonzero(~is_cut)
        _refuse_too_fine(max_edge, count, memory, rounding)

    pieces = _cut(patches, limit)
    return _assembled(mesh, tiles, np.flatnonzero(~is_cut), pieces)


def check_max_edge(max_edge: object) -> None:
    is_number = isinstance(max_edge, Real) and not isinstance(max_edge, bool)
    if not (is_number and 0 < max_edge < math.inf):  # type: ignore[operator]
        raise InputError(f"{option('max_edge')} must be a finite length above 0, not {max_edge!r}")


def source_tiles_of(mesh: Mesh, tiles: Tiles) -> Ints:
    """For each of the `tiles` of `mesh`, the tile of the undivided mesh that it is a part of."""
    origin = mesh.origin
    if origin is None:
        return np.arange(len(tiles))

    # A face that was left whole has the same tiles as before, in the same order.
    sources = origin.faces[tiles.face_of]
    place_in_face = np.arange(len(tiles)) - tiles.offsets[tiles.face_of]
    same_tiles = origin.tile_offsets[sources] + place_in_face
    same_tiles = np.minimum(same_tiles, origin.tile_offsets[sources + 1] - 1)

    cut_from = origin.tiles[tiles.face_of]
    return np.where(cut_from >= 0, cut_from, same_tiles)


def _refuse_too_fine(max_edge: float, count: float, memory: float, rounding: float) -> None:
    subject = f"{option('max_edge')} {float(max_edge):g}"
    remedy = "give a greater length, in the mesh's own unit"
    if count > _MOST_PIECES:
        raise InputError(
            f"{subject} would make about {count:.2g} faces, and the limit is {_MOST_PIECES:,}; "
            f"{remedy}"
        )
    if count * _BYTES_PER_PIECE > memory:
        raise InputError(
            f"{subject} would make about {count:,.0f} faces, which need "
            f"{count * _BYTES_PER_PIECE / 1e9:.2g} GB of memory, and there are "
            f"{memory / 1e9:.2g} GB; {remedy}"
        )
    if max_edge < _SHORTEST_IN_ROUNDINGS * rounding:
        raise InputError(f"{subject} is too near to the rounding of the coordinates; {remedy}")


def _patches_of(mesh: Mesh, tiles: Tiles, chosen: Ints, limit: float) -> _Patches:
    """The `chosen` tiles as patches, in the order of the tiles."""
    whole = _Patches(mesh.vertices[tiles.indices[chosen]], chosen)
    is_triangle = tiles.counts[chosen] == 3
    quads = whole.take(~is_triangle)
    triangles = _triangles(whole.corners[is_triangle, :3], chosen[is_triangle])

    # A grid on a thin, skewed quad has far more cells than its area needs. Its halves do not.
    first, second = _halves(quads)
    first_cost = _cost_of_triangles(first, limit)
    second_cost = _cost_of_triangles(second, limit)
    is_skewed = _estimated_pieces(quads, limit) > _GAIN_OF_SPLITTING * (first_cost + second_cost)
    triangles = _joined(triangles, first.take(is_skewed), second.take(is_skewed))

    # Likewise, a thin obtuse triangle is better divided as two right triangles.
    left, right = _right_triangles(triangles)
    is_obtuse = _cost_of_triangles(triangles, limit) < _estimated_pieces(triangles, limit)
    patches = _joined(
        quads.take(~is_skewed),
        triangles.take(~is_obtuse),
        left.take(is_obtuse),
        right.take(is_obtuse),
    )
    return patches.take(np.argsort(patches.tiles, kind="stable"))


def _joined(*parts: _Patches) -> _Patches:
    corners = np.concatenate([part.corners for part in parts])
    return _Patches(corners, np.concatenate([part.tiles for part in parts]))


def _opposite_edges(corners: Floats) -> Floats:
    """For each corner of triangles of shape (n, 3, 3), the length of the edge opposite it."""
    return np.linalg.norm(corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]], axis=2)


def _starting_at(corners: Floats, first: Ints) -> Floats:
    """The same polygons, each listed from its corner `first`."""
    count = corners.shape[1]
    order = (first[:, None] + np.arange(count)) % count
    return np.take_along_axis(corners, order[:, :, None], axis=1)


def _triangles(corners: Floats, tiles: Ints) -> _Patches:
    """Triangles as patches whose strips are parallel to their shortest edge."""
    from_apex = _starting_at(corners, _opposite_edges(corners).argmin(axis=1))
    return _Patches(from_apex[:, [0, 0, 1, 2]], tiles)


def _halves(quads: _Patches) -> tuple[_Patches, _Patches]:
    """The triangles on either side of each quad's shorter diagonal."""
    diagonals = np.linalg.norm(quads.corners[:, :2] - quads.corners[:, 2:], axis=2)
    corners = _starting_at(quads.corners, diagonals.argmin(axis=1))
    first = _triangles(corners[:, [0, 1, 2]], quads.tiles)
    second = _triangles(corners[:, [0, 2, 3]], quads.tiles)
    return first, second


def _right_triangles(triangles: _Patches) -> tuple[_Patches, _Patches]:
    """The two parts of each triangle on either side of the altitude on its longest edge."""
    corners = triangles.corners[:, 1:]
    corners = _starting_at(corners, _opposite_edges(corners).argmax(axis=1))
    apex, start, end = corners.swapaxes(0, 1)
    base = end - start
    fraction = np.vecdot(apex - start, base) / np.vecdot(base, base)
    foot = start + fraction[:, None] * base
    left = _triangles(np.stack([apex, start, foot], axis=1), triangles.tiles)
    right = _triangles(np.stack([apex, foot, end], axis=1), triangles.tiles)
    return left, right


def _cost_of_triangles(triangles: _Patches, limit: float) -> Floats:
    """About how many pieces each triangle makes, if it is first split where that pays."""
    left, right = _right_triangles(triangles)
    whole = _estimated_pieces(triangles, limit)
    split = _estimated_pieces(left, limit) + _estimated_pieces(right, limit)
    return np.where(whole > _GAIN_OF_SPLITTING * split, split, whole)


def _divisions(patches: _Patches, limit: float) -> tuple[Floats, Floats]:
    """The number of strips in each patch, and of pieces in its widest strip.

    They are whole numbers, but may be too large for integers until they have been checked.
    """
    sides = np.linalg.norm(np.roll(patches.corners, -1, axis=1) - patches.corners, axis=2)
    segments = np.maximum(np.ceil(sides / limit), 1)
    strips = np.maximum(segments[:, 1], segments[:, 3])
    columns = np.maximum(segments[:, 0], segments[:, 2])
    return strips, columns


def _estimated_pieces(patches: _Patches, limit: float) -> Floats:
    strips, columns = _divisions(patches, limit)
    return strips * np.where(patches.is_triangle, (columns + 1) / 2, columns)


def _cut(patches: _Patches, limit: float) -> _Patches:
    """The pieces of the patches, strip by strip."""
    strips, columns = (counts.astype(np.int64) for counts in _divisions(patches, limit))

    # Cut each patch into strips. Each has a left and a right side, from its top to its bottom.
    patch = np.repeat(np.arange(len(strips)), strips)
    row = ranges(np.zeros_like(strips), strips)
    rows = strips[patch]
    a, b, c, d = patches.corners[patch].swapaxes(0, 1)
    top_left = _between(a, d, row, rows)
    top_right = _between(b, c, row, rows)
    bottom_left = _between(a, d, row + 1, rows)
    bottom_right = _between(b, c, row + 1, rows)

    # A quad's strips form a grid. A triangle's strips get more pieces as they widen.
    widths = np.linalg.norm(c - d, axis=1) * (row + 1) / rows
    needed = np.where(row == 0, 1, np.maximum(np.ceil(widths / limit), 1)).astype(np.int64)
    counts = np.where(patches.is_triangle[patch], needed, columns[patch])

    # Cut each strip into pieces.
    strip = np.repeat(np.arange(len(counts)), counts)
    column = ranges(np.zeros_like(counts), counts)
    corners = np.empty((len(strip), 4, 3))
    corners[:, 0] = _between(top_left[strip], top_right[strip], column, counts[strip])
    corners[:, 1] = _between(top_left[strip], top_right[strip], column + 1, counts[strip])
    corners[:, 2] = _between(bottom_left[strip], bottom_right[strip], column + 1, counts[strip])
    corners[:, 3] = _between(bottom_left[strip], bottom_right[strip], column, counts[strip])
    return _Patches(corners, patches.tiles[patch[strip]])


def _between(start: Floats, end: Floats, step: Ints, steps: Ints) -> Floats:
    """The points that lie `step` of `steps` equal steps from `start` to `end`.

    Each is measured from the nearer end. So the ends themselves are exact, and a neighbour that
    runs along the same edge the other way gets the same points to the last bit.
    """
    step = step[:, None]
    steps = steps[:, None]
    from_start = start + (end - start) * (step / steps)
    from_end = end + (start - end) * ((steps - step) / steps)
    points = np.where(2 * step < steps, from_start, from_end)
    return np.where(2 * step == steps, (start + end) / 2, points)


def _assembled(mesh: Mesh, tiles: Tiles, whole: Ints, pieces: _Patches) -> Mesh:
    """The mesh of the faces that stay `whole` and of the `pieces` of the others."""
    # List the corners of the pieces, without the one that a triangle repeats.
    is_corner = np.ones((len(pieces.tiles), 4), bool)
    is_corner[:, 0] = ~pieces.is_triangle
    points = np.concatenate([mesh.vertices, pieces.corners[is_corner]])

    # Give equal points one vertex. The mesh's own vertices all keep their numbers.
    old_count = len(mesh.vertices)
    first_equal = first_equal_rows(points)
    is_vertex = first_equal == np.arange(len(points))
    is_vertex[:old_count] = True
    piece_corners = (np.cumsum(is_vertex) - 1)[first_equal[old_count:]]

    # Record where each face comes from: first the whole ones, and then the pieces.
    origin = mesh.origin or _own_origin(mesh, tiles)
    parents = np.concatenate([whole, tiles.face_of[pieces.tiles]])
    cut_from = np.concatenate([origin.tiles[whole], source_tiles_of(mesh, tiles)[pieces.tiles]])
    kept_sizes = np.diff(mesh.offsets)[whole]
    kept_corners = mesh.corners[ranges(mesh.offsets[whole], kept_sizes)]
    unordered = replace(
        mesh,
        vertices=points[is_vertex],
        corners=np.concatenate([kept_corners, piece_corners]),
        offsets=offsets_from_counts(np.concatenate([kept_sizes, is_corner.sum(axis=1)])),
        group_of=mesh.group_of[parents],
        obstacles=mesh.obstacles[parents],
        two_sided=mesh.two_sided[parents],
        flips=None if mesh.flips is None else mesh.flips[parents],
        origin=replace(origin, faces=origin.faces[parents], tiles=cut_from),
    )

    # Put the pieces of each face in its place.
    return subset(unordered, np.argsort(parents, kind="stable"))


def _own_origin(mesh: Mesh, tiles: Tiles) -> Origin:
    """The origin of an undivided mesh: each face is its own source, and is whole."""
    return Origin(
        mesh=mesh,
        tile_corners=tiles.indices,
        tile_offsets=tiles.offsets,
        faces=np.arange(len(mesh)),
        tiles=np.full(len(mesh), -1),
    )
