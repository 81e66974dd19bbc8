"""The units of a raster's cells and of its heights: as given, as stated, or as assumed."""

import math
import re

import numpy as np

from steradian._core.errors import InputError, warn
from steradian._core.spelling import option, option_set
from steradian._core.units import METRES, Unit, length_of
from steradian._raster.raster import Raster, coordinates_at

DEGREES = "deg"

_SPELLINGS = {
    r"met(er|re)s?( .*)?": METRES["m"],
    r"centimet(er|re)s?": METRES["cm"],
    r"millimet(er|re)s?": METRES["mm"],
    r"kilomet(er|re)s?": METRES["km"],
    r"dm|decimet(er|re)s?": 0.1,
    r"(international )?f(oo|ee)t": METRES["ft"],
    r"us (survey )?f(oo|ee)?t|f(oo|ee)?t ?us": 1200 / 3937,
}
_SAME = 1e-5  # the two feet are closer than this
_LARGEST_CELL_DEG = 1.001


def length_called(word: str) -> float | None:
    """In metres."""
    word = re.sub(r"[\s_-]+", " ", word.strip().lower())
    spelt = (length for form, length in _SPELLINGS.items() if re.fullmatch(form, word))
    return METRES.get(word) or next(spelt, None)


def checked_length(unit: Unit | None, keyword: str, others: str = "") -> float | None:
    return None if unit is None else length_of(unit, keyword, length_called, others)


def checked_cell_unit(unit: Unit | None) -> Unit | None:
    if isinstance(unit, str) and re.fullmatch(r"deg(rees?)?", unit, re.I):
        return DEGREES
    return checked_length(unit, "cell_unit", f"{DEGREES}, ")


def stated_cell_unit(raster: Raster) -> Unit | None:
    """`DEGREES` for any angle, or a length in metres."""
    if raster.crs is None:
        return None
    if raster.crs.is_geographic:
        return DEGREES
    name, length = raster.crs.units_factor
    return None if name.lower() == "unknown" and not raster.crs.is_projected else length


def is_overruled(raster: Raster) -> bool:
    """Whether the caller's unit for the cells is not that of the coordinate system."""
    return _differ(raster.cell_unit, stated_cell_unit(raster))


def _differ(given: Unit | None, stated: Unit | None) -> bool:
    if given is None or stated is None:
        return False
    if isinstance(given, str) or isinstance(stated, str):
        return given != stated
    return not math.isclose(given, stated, rel_tol=_SAME)


def unit_of_cells(raster: Raster) -> Unit:
    """Of a raster that has a transform."""
    if is_overruled(raster):
        warn(f"{raster.path}: {option('cell_unit')} overrules the file's coordinate system")
    if unit := raster.cell_unit or stated_cell_unit(raster):
        return unit
    width = math.hypot(raster.transform.a, raster.transform.d)
    if width <= _LARGEST_CELL_DEG and fits_on_globe(raster):
        raise InputError(
            f"the file names no unit, and its cells of {width:g} could be in degrees: read it with "
            f"{option_set('cell_unit', DEGREES)}, or with {option_set('cell_unit', 'm')} or "
            "another unit of length"
        )
    return METRES["m"]


def fits_on_globe(raster: Raster, degrees_in_unit: float = 1.0) -> bool:
    """Whether the centres of its cells could be longitudes and latitudes."""
    rows, columns = raster.values.shape
    x, y = coordinates_at(raster, np.array([0, columns - 1]), np.array([[0], [rows - 1]]))
    return abs(x).max() * degrees_in_unit <= 361 and abs(y).max() * degrees_in_unit <= 90.01


def unit_of_heights(raster: Raster, cell_unit: Unit) -> float:
    """In metres."""
    stated, name = length_called(raster.unit), option("height_unit")
    if _differ(raster.height_unit, stated):
        warn(f"{raster.path}: {name} overrules the file's unit, {raster.unit!r}")
    if unit := raster.height_unit or stated:
        return unit
    assumed = 1.0 if isinstance(cell_unit, str) else cell_unit
    if raster.unit or assumed != 1:
        cause = f"{raster.unit!r} is no known length" if raster.unit else "the file names no unit"
        taken = "metres" if assumed == 1 else f"that of the cells, {assumed:.4g} m"
        warn(f"{raster.path}: for the heights {cause}, so they are taken in {taken}: give {name}")
    return assumed
