"""The size and shape of a raster's cells on the ground."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, as_finite
from steradian._core.errors import InputError
from steradian._core.spelling import option

_FORMS = "one number, or a pair (east-west, north-south) of which each may have one for each row"


class Cells(NamedTuple):
    """Each has one number, or one for each row."""

    width: Floats  # from one column to the next
    depth: Floats  # from one row to the next, at right angles to them
    shear: Floats  # how far the next row is shifted along itself

    @classmethod
    def of(cls, width: Any, depth: Any, shear: Any = 0.0) -> "Cells":
        return cls(*np.broadcast_arrays(*map(np.atleast_1d, (width, depth, shear))))

    def scaled(self, factor: float) -> "Cells":
        return Cells(*(part * factor for part in self))

    def in_rows(self, rows: slice) -> "Cells":
        return self if len(self.width) == 1 else Cells(*(part[rows] for part in self))

    def typical(self) -> "Cells":
        """The cell whose shape is midway between the extremes."""
        width, depth = (np.sqrt(part.min()) * np.sqrt(part.max()) for part in self[:2])
        return Cells.of(width, depth, (self.shear.min() + self.shear.max()) / 2)

    def on_ground(self, columns: float, rows: float) -> NDArray:
        """A move through the raster: along the rows, plus i times across them."""
        return self.width * columns + (self.shear + 1j * self.depth) * rows


def cells_of(spacing: Any, rows: int) -> Cells:
    """From a caller's `spacing`."""
    name = option("spacing")
    is_pair = isinstance(spacing, list | tuple) or np.ndim(spacing) > 0
    parts = [as_finite(part, name) for part in (spacing if is_pair else [spacing] * 2)]
    if len(parts) != 2 or any(part.shape not in ((), (rows,)) for part in parts):
        raise InputError(f"{name} must be {_FORMS}; there are {rows:,} rows")
    if (least := min(part.min() for part in parts)) <= 0:
        raise InputError(f"{name} must be over 0, not {least:g}")
    return Cells.of(*parts)
