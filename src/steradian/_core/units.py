"""Units of length."""

import math
from collections.abc import Callable
from contextlib import suppress

from steradian._core.errors import InputError
from steradian._core.spelling import option

Unit = str | float

METRES = {"m": 1.0, "cm": 0.01, "mm": 1e-3, "um": 1e-6, "km": 1e3, "in": 0.0254, "ft": 0.3048}


def length_of(
    unit: Unit, keyword: str, called: Callable[[str], float | None] = METRES.get, others: str = ""
) -> float:
    """A caller's unit in metres. `others` are further choices, for the message."""
    length = (isinstance(unit, str) and called(unit)) or math.nan
    with suppress(TypeError, ValueError):
        length = float(unit)
    if isinstance(unit, bool) or not 0 < length < math.inf:
        raise InputError(
            f"{option(keyword)} must be {others}{', '.join(METRES)} or a length in metres, "
            f"not {unit!r}"
        )
    return length


def metres_in(unit: Unit | None, stated: float | None = None) -> float:
    """The length of `unit`, which must agree with what a file `stated`. The default is a metre."""
    if unit is None:
        return stated or 1.0
    length = length_of(unit, "unit")
    if stated and length != stated:
        raise InputError(
            f"{option('unit')}: the mesh's file states its own unit, and it has been read in metres"
        )
    return length
