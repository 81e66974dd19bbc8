"""The shapes of cells, by VTK's numbers for them. Other formats translate into these."""

from typing import NamedTuple


class Shape(NamedTuple):
    """A cell's faces, all wound the same way, as positions among its nodes."""

    faces: tuple[tuple[int, ...], ...]
    solid: bool

    @property
    def corners(self) -> int:
        return max(map(max, self.faces)) + 1


def _prism(n: int) -> Shape:
    sides = [(i, (i + 1) % n, n + (i + 1) % n, n + i) for i in range(n)]
    return Shape((tuple(reversed(range(n))), tuple(range(n, 2 * n)), *sides), solid=True)


def _pyramid(n: int) -> Shape:
    sides = [(i, (i + 1) % n, n) for i in range(n)]
    return Shape((tuple(reversed(range(n))), *sides), solid=True)


def _from_lattice(shape: Shape) -> Shape:
    """Pixels and voxels number their corners along x, then y, then z."""
    order = (0, 1, 3, 2, 4, 5, 7, 6)
    return Shape(tuple(tuple(order[i] for i in face) for face in shape.faces), shape.solid)


VERTEX, LINE, TRIANGLE, STRIP, POLYGON, PIXEL, QUAD = 1, 3, 5, 6, 7, 8, 9
TETRAHEDRON, VOXEL, HEXAHEDRON, WEDGE, PYRAMID = 10, 11, 12, 13, 14
PENTAGONAL_PRISM, HEXAGONAL_PRISM, QUADRATIC_POLYGON, POLYHEDRON = 15, 16, 36, 42

POLYDATA = (VERTEX, LINE, POLYGON, STRIP)  # in the order in which VTK numbers such cells
WITHOUT_AREA = (0, VERTEX, 2, LINE, 4, 21, 35, 68, 75)

SHAPES = {
    TRIANGLE: Shape(((0, 1, 2),), solid=False),
    QUAD: Shape(((0, 1, 2, 3),), solid=False),
    TETRAHEDRON: _pyramid(3),
    PYRAMID: _pyramid(4),
    WEDGE: _prism(3),
    HEXAHEDRON: _prism(4),
    PENTAGONAL_PRISM: _prism(5),
    HEXAGONAL_PRISM: _prism(6),
}
SHAPES[PIXEL] = _from_lattice(SHAPES[QUAD])
SHAPES[VOXEL] = _from_lattice(SHAPES[HEXAHEDRON])

# Quadratic, Lagrange and Bézier cells list the corners of their straight relative first.
_CURVED = {
    TRIANGLE: (22, 34, 69, 76),
    QUAD: (23, 28, 30, 70, 77),
    TETRAHEDRON: (24, 71, 78),
    HEXAHEDRON: (25, 29, 33, 72, 79),
    WEDGE: (26, 31, 32, 73, 80),
    PYRAMID: (27, 37, 74, 81),
}
STRAIGHTENED = {curved: straight for straight, kinds in _CURVED.items() for curved in kinds}
