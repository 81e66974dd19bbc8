"""The sky view of every cell: that of its open slope, less what each azimuth's horizon hides."""

import math
from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from steradian._core.arrays import Floats, Singles, spread_over
from steradian._core.chunks import in_threads, progress_bar, thread_count
from steradian._core.lanes import PACKET
from steradian._raster.cells import Cells
from steradian._raster.headings import Heading, heading_of, is_transposed
from steradian._raster.slopes import blocks_of, cosines_of, rises_in
from steradian._raster.sweep import Field, new_workspace, sweep

_WIDEST_BAND = 8 * PACKET
_BANDS_FOR_THREAD = 4
_FEWEST_CELLS_FOR_THREAD = 1 << 14
_TILE = 256
_SAMPLE = 4096


def integrate(
    heights: Floats, cells: Cells, radius: float, azimuths: int, threads: int | None, progress: bool
) -> Floats:
    """All lengths are in one unit. A cell gets its azimuths in one order, whatever the threads."""
    threads = min(thread_count(threads), 1 + heights.size // _FEWEST_CELLS_FOR_THREAD)
    unit = math.sqrt(cells.typical().width.item()) * math.sqrt(cells.typical().depth.item())
    cells, radius = cells.scaled(1 / unit), radius / unit
    arrays = _prepared(heights, unit, threads)
    with progress_bar(azimuths, progress) as advance:
        for transposed in False, True:
            for number in range(azimuths):
                if is_transposed(cells, number, azimuths) == transposed:
                    _sweep_all(Field(*arrays), heading_of(cells, number, azimuths, radius), threads)
                    advance(1)
            _transpose(arrays, threads)
    return _views(Field(*arrays), cells, threads)


def _for_each(work: Callable, items: Iterable, threads: int) -> None:
    deque(in_threads(lambda item, _: work(item), items, threads), 0)


def _prepared(heights: Floats, unit: float, threads: int) -> list[Singles]:
    """The arrays of a `Field`. Heights start from their median, to make the most of float32."""
    field = Field(*(np.zeros(heights.shape, np.float32) for _ in Field._fields))
    sample = heights.flat[spread_over(heights.size, _SAMPLE)]
    middle = float(np.nanmedian(np.append(sample, np.nanmax(heights))))

    def fill(rows: slice) -> None:
        field.heights[rows] = np.subtract(heights[rows], middle, dtype=np.float64) / unit
        field.along[rows], field.across[rows] = (rise / unit for rise in rises_in(heights, rows))

    _for_each(fill, blocks_of(heights.shape), threads)
    return list(field)


def _transpose(arrays: list[Singles], threads: int) -> None:
    """One array at a time, so that only one is ever held twice."""
    arrays[1], arrays[2] = arrays[2], arrays[1]  # `along` becomes `across`
    for n in range(len(arrays)):
        arrays[n] = _transposed(arrays[n], threads)


def _transposed(array: Singles, threads: int) -> Singles:
    result = np.empty(array.shape[::-1], array.dtype)

    def copy(start: int) -> None:
        result[:, start : start + _TILE] = array[start : start + _TILE].T

    _for_each(copy, range(0, len(array), _TILE), threads)
    return result


def _sweep_all(field: Field, heading: Heading, threads: int) -> None:
    """The bands have no cell in common. More threads get narrower ones, to bound the memory."""
    rows, columns = field.heights.shape
    drift = heading.sideways * (rows - 1)
    bands = 1 + _BANDS_FOR_THREAD * (threads - 1)
    packets = math.ceil(columns / (PACKET * bands))
    width = min(PACKET * packets, _WIDEST_BAND)

    def one_band(line: int) -> None:
        first, last = _steps_near(heading.sideways, line, width, rows, columns)
        sweep(field, heading, line, (first, last), new_workspace(heading, width, last - first))

    lines = range(math.floor(min(drift, 0)), columns + math.ceil(max(drift, 0)), width)
    _for_each(one_band, lines, min(threads, math.ceil(columns / (2 * PACKET))))


def _steps_near(sideways: float, line: int, width: int, rows: int, columns: int) -> tuple[int, int]:
    """The steps in which a band is within two columns of the raster."""
    if not sideways:
        return 0, rows
    ends = sorted([(line + width + 2) / sideways, (line - columns - 2) / sideways])
    first, last = np.clip([ends[0] - 1, ends[1] + 2], 0, rows)
    return int(first), int(last)


def _views(field: Field, cells: Cells, threads: int) -> Floats:
    views = np.empty(field.heights.shape)

    def fill(rows: slice) -> None:
        cosines = cosines_of(field.along[rows], field.across[rows], cells.in_rows(rows))
        open_sky = (1 + cosines) / 2
        seen = np.clip(open_sky - cosines * field.losses[rows] / (2 * math.pi), 0, open_sky)
        views[rows] = np.where(np.isnan(field.heights[rows]), np.nan, seen)

    _for_each(fill, blocks_of(views.shape), threads)
    return views
