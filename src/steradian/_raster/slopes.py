"""The slope of each cell, from its neighbours."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from steradian._core.arrays import Floats, Mask, Singles
from steradian._raster.cells import Cells

_BLOCK_CELLS = 1 << 16
_RIM = 3  # cells, within which one with no neighbours along an axis looks for its slope
_MOVES = np.mgrid[-_RIM : _RIM + 1, -_RIM : _RIM + 1].reshape(2, -1).T.astype(np.float64)
_IN_LINE = 1e-9  # if those cells lie in a line, the ground is level across it


def blocks_of(shape: tuple[int, ...]) -> Iterator[slice]:
    """Runs of rows whose temporary arrays stay in the cache."""
    size = max(_BLOCK_CELLS // shape[1], 8)
    return (slice(start, min(start + size, shape[0])) for start in range(0, shape[0], size))


def rises_in(heights: Floats, rows: slice) -> tuple[Floats, Floats]:
    """The rise from one row to the next, and from one column to the next, in some `rows`.

    They are central differences, or from one side where the other is missing.
    """
    above, below = min(rows.start, _RIM), min(len(heights) - rows.stop, _RIM)
    block = heights[rows.start - above : rows.stop + below].astype(np.float64, copy=False)
    block = np.pad(block, ((_RIM - above, _RIM - below), (_RIM, _RIM)), constant_values=np.nan)
    rises = _rises(block), _rises(block.T).T
    is_lone = np.isnan(rises[0] + rises[1]) & ~np.isnan(block[_RIM:-_RIM, _RIM:-_RIM])
    for rise, fitted in zip(rises, _fitted(block, is_lone).T, strict=True):
        rise[is_lone] = np.where(np.isnan(rise[is_lone]), fitted, rise[is_lone])
    return np.nan_to_num(rises[0], copy=False), np.nan_to_num(rises[1], copy=False)


def _rises(block: Floats) -> Floats:
    """Down a block, within its rim."""
    steps = np.diff(block[_RIM - 1 : 1 - _RIM, _RIM:-_RIM], axis=0)
    return (np.fmin(steps[:-1], steps[1:]) + np.fmax(steps[:-1], steps[1:])) / 2


def _fitted(block: Floats, which: Mask) -> Floats:
    """Both rises of the plane through each of some cells that best fits those round it."""
    around = sliding_window_view(block, (2 * _RIM + 1,) * 2)[which].reshape(-1, len(_MOVES))
    rises = around - around[:, len(_MOVES) // 2, None]
    weights = ~np.isnan(rises) / np.maximum(np.vecdot(_MOVES, _MOVES), 1) ** 2
    squares = np.einsum("nk,ki,kj->nij", weights, _MOVES, _MOVES)
    pulls = (weights * np.nan_to_num(rises)) @ _MOVES
    return np.vecdot(np.linalg.pinv(squares, _IN_LINE, hermitian=True), pulls[:, None])


def cosines_of(along: Singles, across: Singles, cells: Cells) -> Floats:
    """Of the slopes' angles, from the rises to the next row and to the next column."""
    width, depth, shear = (part[:, None] for part in cells)
    in_row = across / width
    return 1 / np.sqrt(1 + in_row**2 + ((along - shear * in_row) / depth) ** 2)
