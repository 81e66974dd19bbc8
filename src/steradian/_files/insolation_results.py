"""`Insolation` hour by hour, in a table or an archive."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from steradian._core.atomic import PathLike
from steradian._core.npz import write_npz
from steradian._files.csv_writer import write_csv_parts
from steradian._weather.result import Insolation, named_columns

HOURLY_FORMATS = ("csv", "npz")

_VERSION = {"steradian_hourly_insolation": 1}


def write_hours(path: PathLike, kind: str, hours: Insolation, labels: dict[str, NDArray]) -> None:
    """`labels` name each receiver."""
    starts, columns = np.datetime_as_string(hours.times, "m"), named_columns(hours)

    def each_receiver() -> Iterator[dict[str, NDArray]]:
        for n in range(len(hours.direct)):
            names = {name: np.full(len(starts), values[n]) for name, values in labels.items()}
            yield names | {"start": starts} | {name: table[n] for name, table in columns.items()}

    if kind == "csv":
        write_csv_parts(path, [*labels, "start", *columns], each_receiver())
    else:
        write_npz(path, _VERSION | labels | {"start": starts} | columns)
