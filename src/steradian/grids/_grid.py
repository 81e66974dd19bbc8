"""`Grid`: cells of directions and their exact weights."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from steradian._core.arrays import Floats, as_finite, as_unit_vectors, for_kernel
from steradian._core.errors import InputError
from steradian.grids._cutting import FLAT
from steradian.grids._index import Index, index_of
from steradian.grids._interpolation import Elements, Hats, hats_of, no_hats
from steradian.grids._patches import Patches, solid_angles
from steradian.grids._weights import Scratch, add_open_views

_PATCHES_A_CALL = 1 << 20
_SKEW = 1e-4  # a matrix typed with five digits passes for a rotation


def _frozen(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view


class Grid:
    """Cells on the sphere of directions. The functions of `steradian.grids` make them.

    `len(grid)` is the number of cells.

    Examples
    --------
    >>> import steradian as sr
    >>> grid = sr.grids.theta_phi(9, 36)
    >>> len(grid), grid.directions.shape, grid.vertices.shape
    (324, (324, 3), (325, 3))
    """

    __module__ = "steradian.grids"

    def __init__(
        self,
        patches: Patches,
        directions: Floats,
        make_elements: Callable[[], Elements],
        frame: Floats | None = None,
        known_solid_angles: Floats | None = None,
    ) -> None:
        self._known_solid_angles = known_solid_angles
        self._patches = patches
        self._directions = directions
        self._make_elements = make_elements
        # Takes the coordinates that the patches are held in to the user's. It may be a reflection.
        self._frame = np.eye(3) if frame is None else frame

    def __len__(self) -> int:
        return len(self._directions)

    def __repr__(self) -> str:
        return f"<steradian.grids.Grid of {len(self):,} cells>"

    @cached_property
    def directions(self) -> Floats:
        """A unit vector for each cell, at which to sample radiance. Shape (cells, 3)."""
        return _frozen(self._directions @ self._frame.T)

    @cached_property
    def vertices(self) -> Floats:
        """The unit vectors of the cells' corners, shape (vertices, 3)."""
        return _frozen(self._elements.vertices @ self._frame.T)

    @cached_property
    def solid_angles(self) -> Floats:
        """Each cell's solid angle in steradians, shape (cells,)."""
        if self._known_solid_angles is not None:
            return _frozen(self._known_solid_angles)
        totals = np.bincount(self._patches.cells, solid_angles(self._patches), len(self))
        return _frozen(np.maximum(totals, 0.0))

    def projected_solid_angles(self, normal: ArrayLike = (0, 0, 1)) -> Floats:
        """∫ cos θ dΩ over the part of each cell that is above a receiver's horizon.

        Parameters
        ----------
        normal
            The way the receiver faces, shape (..., 3), of any length.

        Returns
        -------
        Steradians, shape (..., cells).

        Examples
        --------
        >>> import steradian as sr
        >>> sr.grids.triangular(1).projected_solid_angles((1, 0, 0)).round(6)  # π/4 or nothing
        array([0.785398, 0.      , 0.      , 0.785398])
        """
        normals = as_unit_vectors(normal, "normal")
        weights = self._weights(normals.reshape(-1, 3), self._images(None), False, math.pi / 2)
        return weights.reshape(*normals.shape[:-1], len(self))

    def rotated(self, matrix: ArrayLike) -> "Grid":
        """The same cells, with each direction d turned to `matrix @ d`.

        Parameters
        ----------
        matrix
            A rotation or a reflection, shape (3, 3). Its columns are where x, y and z go.

        Examples
        --------
        >>> import steradian as sr
        >>> facing_east = sr.grids.klems().rotated([(0, 0, 1), (1, 0, 0), (0, 1, 0)])
        >>> facing_east.directions[0]
        array([1., 0., 0.])
        """
        turn = as_finite(matrix, "matrix")
        if turn.shape != (3, 3) or np.abs(turn.T @ turn - np.eye(3)).max() > _SKEW:
            raise InputError("matrix must be 3 × 3, with perpendicular columns of unit length")
        for _ in range(2):  # Newton's steps to the nearest orthogonal matrix
            turn = turn @ (1.5 * np.eye(3) - 0.5 * turn.T @ turn)
        cells = self._patches, self._directions, self._make_elements
        return Grid(*cells, turn @ self._frame, self._known_solid_angles)

    @cached_property
    def _elements(self) -> Elements:
        return self._make_elements()

    @cached_property
    def _vertex_hats(self) -> Hats:
        return hats_of(self._patches, self._elements)

    @cached_property
    def _index(self) -> Index:
        return index_of(self._patches)

    def _hats(self, at_vertices: bool) -> Hats:
        return self._vertex_hats if at_vertices else no_hats()

    def _columns(self, at_vertices: bool) -> int:
        return len(self._elements.vertices) if at_vertices else len(self)

    def _images(self, mirror: ArrayLike | None) -> Floats:
        """The frame of the grid and of each of its mirror images, shape (images, 3, 3)."""
        frames = self._frame[None]
        planes = np.empty((0, 3)) if mirror is None else as_unit_vectors(mirror, "mirror")
        planes = planes.reshape(-1, 3)
        if np.abs(planes @ planes.T - np.eye(len(planes))).max(initial=0) > _SKEW:
            raise InputError("the planes of mirror must be perpendicular to each other")
        for plane in planes:
            frames = np.concatenate([frames, (np.eye(3) - 2 * np.outer(plane, plane)) @ frames])
        return for_kernel(frames)

    def _weights(
        self, normals: Floats, images: Floats, at_vertices: bool, half_angle: float
    ) -> Floats:
        """Weights within a cone about each of the unit (normals, 3), shape (normals, columns)."""
        hats = self._hats(at_vertices)
        scratch = Scratch.for_hats(hats)
        opening = FLAT if half_angle == math.pi / 2 else (2 * math.sin(half_angle / 2)) ** 2
        rows = np.zeros((len(normals), self._columns(at_vertices)))
        step = 1 + _PATCHES_A_CALL // max(len(self._patches.cells), 1)
        for start in range(0, len(normals), step):
            span = slice(start, start + step)
            for frame in images:
                add_open_views(
                    self._patches, hats, normals[span] @ frame, opening, scratch, rows[span]
                )
        return rows if at_vertices else np.maximum(rows, 0.0, out=rows)
