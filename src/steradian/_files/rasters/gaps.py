"""The cells of a file that have no data."""

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._files.numbers import widened
from steradian._raster.marks import without_marks


def with_gaps(stored: np.ma.MaskedArray, nodata: float | None, path: PathLike) -> Floats:
    """The numbers as stored, with NaN for those that are masked, `nodata`, or plainly marks."""
    values = widened(stored.data).astype(np.float64, copy=False)
    values[np.ma.getmask(stored)] = np.nan
    if nodata is not None:
        with np.errstate(over="ignore"):  # it is compared in the file's own precision
            values[stored.data == nodata] = np.nan
    values = without_marks(values, str(path), f"declare it with {option('nodata')}")
    if np.isnan(values).all():
        raise InputError("no cell has data")
    return values
