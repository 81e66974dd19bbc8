"""The azimuths, each as a way through the rows and columns."""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Singles
from steradian._raster.cells import Cells

ON_CELL = 1e-6  # a place this near to a cell's centre owes nothing to the next cell

_REACH = 30  # spaces between lines: half of one is then under 1° of azimuth
_LONGEST_REACH = 1000


class Heading(NamedTuple):
    """An azimuth, on a raster that is laid so that it crosses rows more often than columns."""

    forward: int  # rows for each step away from the eye: 1 or -1
    sideways: float  # columns for each such step, from -1 to 1
    reach: int  # the steps for which a cell follows its own ray
    crossings: Ints  # (n, 4): the steps and columns to each of two cells that the ray goes between
    blends: Singles  # (n, 3): the second cell's share, the steps to the crossing, and their inverse
    lengths: Singles  # of a step on the ground: one, or one for each of the raster's own rows
    angles: Singles  # of the azimuths that this one stands for, likewise
    is_transposed: bool
    curvature: float  # 1 / (2 radius)


def is_transposed(cells: Cells, number: int, count: int) -> bool:
    """Whether azimuth `number` of `count` crosses the raster's own columns more often."""
    columns, rows = _direction(cells, number + 0.5, count)
    return abs(columns) > abs(rows) * (1 + ON_CELL)


def heading_of(cells: Cells, number: int, count: int, radius: float) -> Heading:
    """The azimuths are evenly spaced on a typical row, and start half a space from the columns."""
    direction = _direction(cells, number + 0.5, count)
    transposed = is_transposed(cells, number, count)
    major, minor = direction if transposed else direction[::-1]
    sideways = float(np.clip(minor / abs(major), -1, 1))
    lengths = np.abs(cells.on_ground(*direction)) / abs(major)
    first, last = (cells.on_ground(*_direction(cells, number + k, count)) for k in (0, 1))
    typical = cells.typical()
    apart = (typical.width * typical.depth).item() * major**2  # the lines, in steps
    reach = int(np.clip(round(_REACH * apart), _REACH, _LONGEST_REACH))
    return Heading(
        1 if major > 0 else -1,
        sideways,
        reach,
        *_crossings(sideways, reach),
        lengths.astype(np.float32),
        np.abs(np.angle(last / first)).astype(np.float32),
        transposed,
        1 / (2 * radius),
    )


def _direction(cells: Cells, turn: float, count: int) -> tuple[float, float]:
    """The columns and rows that a unit of length crosses, `turn` / `count` of the way round."""
    width, depth, shear = (part.item() for part in cells.typical())
    angle = 2 * math.pi * turn / count
    rows = math.cos(angle) / depth
    return (math.sin(angle) - shear * rows) / width, rows


def _crossings(sideways: float, reach: int) -> tuple[Ints, Singles]:
    """Where a ray from a cell's centre crosses the rows, and between those the columns."""
    whole = np.arange(1.0, reach + 1)
    to_columns = np.arange(1, int(abs(sideways) * reach) + 1) / abs(sideways or 1)
    to_columns = to_columns[np.abs(to_columns - to_columns.round()) > ON_CELL]
    steps = np.concatenate([whole, to_columns])
    places: Floats = np.stack([steps, sideways * steps], axis=1)
    low, high = np.floor(places + ON_CELL), np.ceil(places - ON_CELL)
    blends = np.stack([(places - low).max(axis=1), steps, 1 / steps], axis=1)
    return np.hstack([low, high]).astype(np.int64), blends.astype(np.float32)
