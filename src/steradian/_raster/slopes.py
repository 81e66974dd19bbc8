"""The slope of each cell, from its neighbours."""

from collections.abc import Iterator

import numpy as np

from steradian._core.arrays import Floats, Singles
from steradian._raster.cells import Cells

_BLOCK_CELLS = 1 << 16


def blocks_of(shape: tuple[int, ...]) -> Iterator[slice]:
    """Runs of rows whose temporary arrays stay in the cache."""
    size = max(_BLOCK_CELLS // shape[1], 8)
    return (slice(start, min(start + size, shape[0])) for start in range(0, shape[0], size))


def rises_in(heights: Floats, rows: slice) -> tuple[Floats, Floats]:
    """The rise from one row to the next, and from one column to the next, in some `rows`."""
    above, below = rows.start > 0, rows.stop < len(heights)
    block = heights[rows.start - above : rows.stop + below].astype(np.float64, copy=False)
    block = np.pad(block, ((1 - above, 1 - below), (1, 1)), constant_values=np.nan)
    return _rises(block), _rises(block.T).T


def _rises(block: Floats) -> Floats:
    """Down a block, within its rim: by central differences, and by one side where one is missing.

    A cell that has neither neighbour takes the rise of the columns beside it, or else none.
    """
    before, after = block[1:-1] - block[:-2], block[2:] - block[1:-1]
    rises = _mean_of_known(before, after)
    lone = np.isnan(inner := rises[:, 1:-1])
    inner[lone] = np.nan_to_num(_mean_of_known(rises[:, :-2][lone], rises[:, 2:][lone]))
    return inner


def _mean_of_known(a: Floats, b: Floats) -> Floats:
    return (np.fmin(a, b) + np.fmax(a, b)) / 2


def cosines_of(along: Singles, across: Singles, cells: Cells) -> Floats:
    """Of the slopes' angles, from the rises to the next row and to the next column."""
    width, depth, shear = (part[:, None] for part in cells)
    in_row = across / width
    return 1 / np.sqrt(1 + in_row**2 + ((along - shear * in_row) / depth) ** 2)
