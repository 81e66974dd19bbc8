"""`sky_view`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steradian._core.arrays import Floats, as_floats_with_gaps
from steradian._core.chunks import thread_count
from steradian._core.errors import InputError, warn
from steradian._core.spelling import option
from steradian._raster import DEFAULT_AZIMUTHS
from steradian._raster.cells import cells_of
from steradian._raster.doubts import check_ground
from steradian._raster.ground import Ground, ground_of
from steradian._raster.integration import integrate
from steradian._raster.marks import without_marks
from steradian._raster.planets import EARTH, checked_radius
from steradian._raster.raster import Raster

_FEWEST_AZIMUTHS = 4


def sky_view(
    heights: ArrayLike | Raster,
    spacing: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    azimuths: int = DEFAULT_AZIMUTHS,
    threads: int | None = None,
    *,
    radius: float | str | None = None,
    progress: bool = False,
) -> Floats:
    """The sky view factor of each cell of a raster of heights, with NaN where it has no data.

    It is cosine-weighted about the slope's normal, as `space` is: an open slope of angle β has
    (1 + cos β) / 2. The ground goes on beyond the raster, so nothing below the level is sky.

    Parameters
    ----------
    heights
        A `Raster`, or an array of shape (rows, columns) in metres, at the cells' centres. Row 0 is
        north. NaN, or a masked array's mask, is no data, and hides nothing.
    spacing
        The size of a cell in metres: one number, or (east-west, north-south), which is (from column
        to column, from row to row). Each of the two may have a number for each row. A `Raster`
        has its own, which this overrules.
    azimuths
        In how many directions the horizon is found. The time is in proportion.
    threads
        The default is one for each processor. The result does not depend on it.
    radius
        The planet's, whose curvature lowers far ground: in metres, `math.inf` for none, or a name
        such as "moon" or "mars". The default is that of a `Raster`'s coordinate system, or else
        the Earth's. Cells in degrees are measured on it too.
    progress
        Show a bar on standard error.

    Examples
    --------
    >>> import numpy as np, steradian as sr
    >>> slope = np.tile(30 * np.arange(5.0), (4, 1))  # 45°, rising to the east
    >>> print(sr.sky_view(slope, 30)[0].round(4))
    [0.8536 0.8536 0.8536 0.8536 0.8536]
    """
    values, ground = terrain_of(heights, spacing, radius)
    return sky_view_on(values, ground, azimuths, threads, progress)


def terrain_of(heights: Any, spacing: Any, radius: float | str | None) -> tuple[Floats, Ground]:
    metres = checked_radius(radius)
    if isinstance(heights, Raster):
        if heights.name == "space":
            warn(f"{heights.path}: it seems to hold a sky view, and not heights")
        return heights.values, ground_of(heights, spacing, metres)
    if isinstance(heights, str) or hasattr(heights, "__fspath__"):
        raise InputError(
            "heights must be an array or a Raster, which `read_raster` gives of a file"
        )
    values = as_floats_with_gaps(heights, "heights")
    if values.ndim != 2 or not values.size:
        raise InputError(f"heights must have shape (rows, columns), not {values.shape}")
    if spacing is None:
        raise InputError("an array of heights needs spacing, the size of its cells")
    ground = Ground(cells_of(spacing, len(values)), metres or EARTH.radius, 1.0)
    return without_marks(values, "heights", "use NaN for that"), ground


def sky_view_on(
    values: Floats, ground: Ground, azimuths: int, threads: int | None, progress: bool
) -> Floats:
    if not isinstance(azimuths, int | np.integer) or azimuths < _FEWEST_AZIMUTHS:
        raise InputError(
            f"{option('azimuths')} must be a whole number of at least {_FEWEST_AZIMUTHS}, "
            f"not {azimuths!r}"
        )
    threads, unit = thread_count(threads), abs(ground.height_unit)
    if np.isnan(values).all():
        return np.full(values.shape, np.nan)
    heights = values if ground.height_unit > 0 else -values
    cells, radius = ground.cells.scaled(1 / unit), ground.radius / unit
    check_ground(heights, cells, radius)
    return integrate(heights, cells, radius, int(azimuths), threads, progress)
