"""What is known about each face before the exchange is solved."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.errors import InputError
from steradian._core.labels import Labels
from steradian._core.spelling import option
from steradian._geometry.selection import Selector
from steradian._geometry.values import Values, faces_named, one_number, per_face


class Conditions(NamedTuple):
    """One value for each face. A face has a temperature or a net flux; the other is NaN."""

    temperature: Floats
    emissivity: Floats
    net_flux: Floats
    irradiance: Floats


def conditions_of(
    arguments: Sequence[Values | None], areas: Floats, groups: Labels, selector: Selector
) -> Conditions:
    """Check what was given for each field. Obstacles and faces without area need nothing."""
    given = dict(zip(Conditions._fields, arguments, strict=True))
    values = {name: per_face(value, name, selector) for name, value in given.items()}
    for name, other in ("temperature", "net_flux"), ("net_flux", "temperature"):
        if _is_one_number(given[name]) and not _is_one_number(given[other]):
            values[name][~np.isnan(values[other])] = np.nan
    if isinstance(given["irradiance"], Mapping | None):
        values["irradiance"] = np.nan_to_num(values["irradiance"])
    known = {name: ~np.isnan(column) for name, column in values.items()}
    faults = {
        "both a temperature and a net flux; give one": known["temperature"] & known["net_flux"],
        "neither a temperature nor a net flux": ~(known["temperature"] | known["net_flux"]),
        "no emissivity": ~known["emissivity"],
        "the irradiance is NaN": ~known["irradiance"],
        "no solution, as a face with emissivity 0 can have no net flux but 0": (
            (values["emissivity"] == 0) & (np.abs(values["net_flux"]) > 0)
        ),
    }
    for cause, faces in faults.items():
        if (faces := faces & (areas > 0)).any():
            raise InputError(f"{faces_named(faces, groups)}: {cause}")
    return Conditions(**values)


def checked_space_temperature(value: float) -> float:
    return one_number(value, "temperature", option("space_temperature"))


def _is_one_number(value: Values | None) -> bool:
    return value is not None and not isinstance(value, Mapping) and np.ndim(value) == 0
