"""Physical quantities on faces, given as one number, an array or a dictionary by group."""

from collections.abc import Mapping
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from steradian._core.arrays import Floats, Mask, as_floats
from steradian._core.errors import InputError, listed
from steradian._core.labels import Labels, numbered
from steradian._geometry.selection import Selector

Values = ArrayLike | Mapping[str, float]

# The names of the absorbed, specularly reflected and transmitted fractions in each band.
SOLAR = "absorptivity", "solar_specular", "solar_transmissivity"
INFRARED = "emissivity", "infrared_specular", "infrared_transmissivity"

_HOTTEST = 1e12
_BRIGHTEST = 1e40
# Each quantity's least and greatest value, and how a message puts that.
LIMITS = {
    "temperature": (0.0, _HOTTEST, f"in kelvin, from 0 to {_HOTTEST:g}"),
    "net_flux": (-_BRIGHTEST, _BRIGHTEST, f"in W/m², within ±{_BRIGHTEST:g}"),
    "irradiance": (0.0, _BRIGHTEST, f"in W/m², from 0 to {_BRIGHTEST:g}"),
} | dict.fromkeys((*SOLAR, *INFRARED), (0.0, 1.0, "in [0, 1]"))


def on_every_face(
    value: Values | None, name: str, areas: Floats, groups: Labels, selector: Selector
) -> Floats:
    """A quantity that each face with an area must have. The others get 1."""
    values = per_face(value, name, selector)
    if (lacking := np.isnan(values) & (areas > 0)).any():
        raise InputError(f"{faces_named(lacking, groups)}: no {name}")
    return np.where(areas > 0, values, 1.0)


def faces_named(faces: Mask, groups: Labels) -> str:
    """Faces and their groups, for a message."""
    names = map(repr, numbered(groups[faces])[0].tolist())
    return f"{listed('face', np.flatnonzero(faces))} of {listed('group', names)}"


def first_out_of_range(values: Floats, quantity: str) -> tuple[int, str] | None:
    """The index of the first impossible value, and what is wrong with it. NaN passes."""
    least, greatest, wording = LIMITS[quantity]
    bad = np.flatnonzero((values < least) | (values > greatest))
    return (int(bad[0]), f"must be {wording}, not {values.flat[bad[0]]:.10g}") if bad.size else None


def one_number(value: ArrayLike, quantity: str, name: str) -> float:
    """A single possible value of `quantity`. `name` is for messages."""
    number = as_floats(value, name)
    if number.ndim or np.isnan(number):
        raise InputError(f"{name} must be one number")
    if fault := first_out_of_range(number, quantity):
        raise InputError(f"{name} {fault[1]}")
    return float(number)


def per_face(value: Values | None, name: str, selector: Selector) -> Floats:
    """The quantity `name` on each face, or NaN where it is not given."""
    if isinstance(value, Mapping) and any(np.ndim(value.get(key, 0)) for key in LIMITS):
        raise InputError(f"{name} holds a table's columns; pass them as keywords, **conditions")
    if value is None or isinstance(value, Mapping):
        checked = {
            key: None if given is None else one_number(given, name, f"{name} of group {key!r}")
            for key, given in (value or {}).items()
        }
        return selector.on_faces(checked, name)
    try:
        values = as_floats(value, name)
    except InputError as error:
        hint = "; `read_conditions` reads a table" if isinstance(value, str | PathLike) else ""
        raise InputError(f"{error}{hint}") from None
    if values.ndim == 0:
        return np.full(len(selector), one_number(values, name, name))
    if values.shape != (len(selector),):
        raise InputError(
            f"{name} must be one number, a dictionary by group, or one value for each of the "
            f"{len(selector):,} faces, not of shape {values.shape}"
        )
    if fault := first_out_of_range(values, name):
        raise InputError(f"{name} of face {fault[0]} {fault[1]}")
    return values.copy()
