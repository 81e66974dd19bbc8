"""A caller's results as named columns, with one number for each face or sensor."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from steradian._core.arrays import Floats, Ints, as_floats_with_gaps
from steradian._core.defaults import UNNAMED
from steradian._core.errors import InputError
from steradian._orbit.result import OrbitLoads, fluxes_of
from steradian._thermal.result import HeatExchange
from steradian._weather.result import Insolation, faces_of, named_columns, summed

Results = HeatExchange | OrbitLoads | Insolation | Mapping[str, ArrayLike] | ArrayLike


def columns_of(
    results: Results, count: int, things: str, rows: Ints | None = None
) -> dict[str, Floats]:
    """`things` is "faces" or "sensors". With `rows`, the results are for those, and others NaN."""
    if isinstance(results, HeatExchange):
        results = vars(results)
    if isinstance(results, OrbitLoads):
        mean = results.mean()
        results = fluxes_of(mean) | {"error": mean.error}
    if isinstance(results, Insolation):
        rows = checked_rows(results, count, things)
        results = named_columns(summed(results))
    if isinstance(results, tuple) and any(isinstance(item, np.ndarray) for item in results):
        raise InputError('several arrays need names, as in {"space": space, "error": error}')
    named = results if isinstance(results, Mapping) else {UNNAMED: results}
    length, columns = count if rows is None else len(rows), {}
    for name, given in named.items():
        values = as_floats_with_gaps(given, repr(name))
        if values.ndim not in (1, 2) or len(values) != length:
            may_be_some = things == "faces" and rows is None and 0 < values.size < count
            raise InputError(
                f"{name!r} has shape {values.shape}, but needs a row for each of the "
                f"{length:,} {things if rows is None else 'faces in rows'}"
                + ("; if it is for some, give their `rows`" if may_be_some else "")
            )
        parts = [values] if values.ndim == 1 else list(values.T)
        for n, part in enumerate(parts):
            header = str(name) if len(parts) == 1 else f"{name}_{n}"
            if header in columns:
                raise InputError(f"two columns would both be named {header!r}")
            columns[header] = part if rows is None else spread(part, rows, count)
    return columns


def checked_rows(insolation: Insolation, count: int, things: str) -> Ints | None:
    """Its rows, if it can be for `count` such things."""
    rows = insolation.rows
    own = (len(insolation.direct), "sensors") if rows is None else (faces_of(insolation), "faces")
    if own != (count, things):
        raise InputError(f"this insolation is on {own[0]:,} {own[1]}, not on {count:,} {things}")
    return rows


def spread(values: Floats, rows: Ints, count: int) -> Floats:
    """One value for each of `count` faces: those of `rows`, and NaN for the others."""
    everywhere = np.full(count, np.nan)
    everywhere[rows] = values
    return everywhere
