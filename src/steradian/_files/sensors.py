"""Tables of sensors: points, the way each faces, and perhaps names."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._files.tables import Table, read_table

_POINT_NAMES = ("{}", "p{}", "point_{}", "position_{}", "pos_{}", "{}_m", "{}_mm", "{}_km")
_NORMAL_NAMES = ("n{}", "normal_{}", "{}_normal", "d{}", "dir_{}", "{}_dir", "direction_{}", "v{}")
_LABEL_NAMES = ("name", "sensor", "label", "id")


class Sensors(NamedTuple):
    points: Floats  # (sensors, 3)
    normals: Floats  # (sensors, 3), as written: not zero, but of any length
    names: list[str] | None


def read_sensors(path: PathLike, encoding: str | None = None) -> Sensors:
    """Read the columns x, y, z, nx, ny, nz and name, or six columns without a header."""
    table = read_table(path, encoding)
    columns, label = _named_columns(table) if table.headers else _unnamed_columns(table)
    points, normals = np.hsplit(table.numbers(columns), 2)
    if (zero := ~normals.any(axis=1)).any():
        raise InputError(f"{table.place(int(zero.argmax()))}: the normal is zero")
    return Sensors(points.copy(), normals.copy(), None if label is None else table.texts(label))


def _named_columns(table: Table) -> tuple[list[int], int | None]:
    columns = [
        table.require(*(name.format(axis) for name in names))
        for names in (_POINT_NAMES, _NORMAL_NAMES)
        for axis in "xyz"
    ]
    labels = (table.find(name) for name in _LABEL_NAMES)
    return columns, next((label for label in labels if label is not None), None)


def _unnamed_columns(table: Table) -> tuple[list[int], int | None]:
    numeric = [column for column in range(table.width) if table.is_numeric(column)]
    others = [column for column in range(table.width) if column not in numeric]
    if len(numeric) != 6 or len(others) > 1:
        raise InputError(
            f"{table.path}: line {table.lines[0]}: sensors need the six numbers x, y, z, nx, ny, "
            f"nz, or a header that names them; {table.contents()}"
        )
    return numeric, others[0] if others else None
