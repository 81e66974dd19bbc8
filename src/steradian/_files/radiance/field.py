"""What every radiance reader is asked, and what it returns."""

import re
from collections import Counter
from dataclasses import dataclass, fields, replace

from steradian._core.arrays import Floats, Ints
from steradian._core.errors import InputError
from steradian._files.tables import column_key, split_unit
from steradian.grids import Grid

Triple = tuple[float, float, float]

_PER_STERADIAN = re.compile(r"[ /.*·-]*sr(\^?-1|⁻¹)?|(?<=\()sr[ .*·-]*", re.I)
_LUMINANCE = ("cdm2", "cdm²", "nit", "nits")


@dataclass(frozen=True)
class Reading:
    """How to read a file. Each field is named after its flag, and is empty without it."""

    column: tuple[str, ...] = ()
    degrees: bool = False
    radians: bool = False
    origin: Triple | None = None
    mirror: tuple[Triple, ...] = ()
    field_of_view_deg: float | None = None
    channels: bool = False
    only: str | None = None

    def allow_only(self, kind: str, *names: str) -> None:
        """Refuse the flags that mean nothing for this kind of file."""
        for field in fields(self):
            if field.name not in names and getattr(self, field.name) != field.default:
                raise InputError(f"--{field.name.replace('_', '-')} does not apply to {kind}")


@dataclass(frozen=True, eq=False)
class RadianceField:
    grid: Grid
    values: Floats  # (cells, columns), or (vertices, columns) if `corners` is given
    names: list[str]  # of the columns, each perhaps with a unit in brackets
    notes: list[str]  # how the file was understood, for the user to check
    corners: Ints | None = None  # the vertices of each cell, shape (cells, k)
    normal: Triple = (0.0, 0.0, 1.0)  # of the receiver that the file was made for
    lux_per_watt: float | None = None  # if the one column is a brightness that gives luminance

    @property
    def at(self) -> str:
        return "cells" if self.corners is None else "vertices"

    def combined(self, how: str) -> "RadianceField":
        """This field with the "sum" or the "mean" of its columns as the only one."""
        if (count := len(self.names)) == 1:
            return self
        unit, *others = {name_and_unit(name)[1] for name in self.names}
        if others:
            raise InputError(f"columns in different units have no {how}; pick some with --column")
        values = self.values.sum(axis=1, keepdims=True) / (count if how == "mean" else 1)
        name = f"{how} of {count:,} columns"
        names, notes = [f"{name} ({unit})" if unit else name], [*self.notes, f"the {name}"]
        return replace(self, values=values, names=names, notes=notes)

    def flux_names(self) -> list[str]:
        """The header of each column's flux. It has a unit only if the file names one."""
        headers = []
        for name, unit in map(name_and_unit, self.names):
            header = "irradiance" if len(self.names) == 1 else f"irradiance_{name}"
            headers.append(f"{header} ({_times_steradian(unit)})" if unit else header)
        if twice := [header for header, count in Counter(headers).items() if count > 1]:
            raise InputError(f"two columns would both give {twice[0]!r}; rename one")
        return headers


def name_and_unit(header: str) -> tuple[str, str]:
    """As `split_unit`, but brackets that hold no unit of radiance join the name: "L (400 nm)"."""
    name, unit = split_unit(header)
    if not unit or _PER_STERADIAN.search(unit) or column_key(unit) in _LUMINANCE:
        return name, unit
    return f"{name} {unit}".strip(), ""


def _times_steradian(unit: str) -> str:
    if column_key(unit) in _LUMINANCE:
        return "lx"
    return re.sub(r"\(\s*(\S+)\)$", r"\1", _PER_STERADIAN.sub("", unit, 1)) or "1"
