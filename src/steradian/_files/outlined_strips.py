"""A face with holes as one VTK cell. VTK draws a polygon wrongly if it visits a vertex twice.

The cell is a triangle strip. It goes round the outline with each vertex doubled, which draws
nothing and lets the face be read back. Each triangle follows as a, a, a, b, c, c.
"""

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask, offsets_from_counts, ranges
from steradian._geometry.mesh import Mesh
from steradian._geometry.tiles import tiles_of

_FEWEST = 6  # corners of an outline that touches itself
_TRIANGLE = [0, 0, 0, 1, 2, 2]


def with_strips(vertices: Floats, corners: Ints, offsets: Ints) -> tuple[Ints, Ints, Mask]:
    """The nodes and offsets of cells for these polygons, and which of them are strips."""
    starts, sizes = offsets[:-1].copy(), np.diff(offsets)
    is_strip = np.zeros(len(sizes), bool)
    if not len(faces := _revisiting(corners, starts, sizes, len(vertices))):
        return corners, offsets, is_strip
    own = corners[ranges(starts[faces], sizes[faces])]
    tiles = tiles_of(Mesh.from_flat(vertices, own, offsets_from_counts(sizes[faces])))
    pool, end = [corners], len(corners)
    for n in np.flatnonzero(~tiles.empty):
        face, triangles = faces[n], tiles.indices[tiles.offsets[n] : tiles.offsets[n + 1]]
        outline = corners[offsets[face] : offsets[face + 1]]
        pool.append(np.append(outline.repeat(2), triangles[:, _TRIANGLE]))
        starts[face], sizes[face], is_strip[face] = end, len(pool[-1]), True
        end += sizes[face]
    return np.concatenate(pool)[ranges(starts, sizes)], offsets_from_counts(sizes), is_strip


def _revisiting(corners: Ints, starts: Ints, sizes: Ints, vertices: int) -> Ints:
    """The polygons that come back to a vertex. Being no quads, they are cut into triangles."""
    long = np.flatnonzero(sizes >= _FEWEST)
    visits = np.sort(
        long.repeat(sizes[long]) * vertices + corners[ranges(starts[long], sizes[long])]
    )
    return np.unique(visits[1:][np.diff(visits) == 0] // vertices)


def outline_sizes(nodes: Ints, starts: Ints, sizes: Ints) -> Ints:
    """For each strip, the number of corners of its outline; 0 if it is an ordinary strip."""
    counts = np.zeros(len(starts), np.int64)
    long = np.flatnonzero((sizes >= 2 * _FEWEST + len(_TRIANGLE)) & (sizes % 2 == 0))
    for n in long[nodes[starts[long]] == nodes[starts[long] + 1]]:
        strip = nodes[starts[n] : starts[n] + sizes[n]]
        count = (strip[::2] != strip[1::2]).argmax() - 1
        if count >= _FEWEST and (rest := strip[2 * count :]).size % len(_TRIANGLE) == 0:
            triangles = rest.reshape(-1, len(_TRIANGLE))
            counts[n] = count * (triangles == triangles[:, [0, 0, 0, 3, 4, 4]]).all()
    return counts
