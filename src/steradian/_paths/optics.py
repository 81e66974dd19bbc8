"""`Optics`: what each side of each face does with the light that reaches it, in two bands."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._core.unused import warn_of_no_effect
from steradian._geometry.values import INFRARED, SOLAR, Values, faces_named, per_face
from steradian._model import Model

FRONT, BACK = range(2)

_ROUNDING = 1e-9  # by which typed fractions may add up to more than 1


@dataclass(frozen=True, eq=False)
class Optics:
    """The optical properties of faces, for `Scene.couplings` and `Scene.orbit_loads`.

    Each value is a fraction of the incident light: one number, an array of shape (faces,), or a
    dictionary whose keys select faces. What is neither absorbed, specularly reflected nor
    transmitted is reflected diffusely. No value depends on the angle of incidence.

    Parameters
    ----------
    absorptivity, emissivity
        The absorbed fraction of sunlight, and of infrared. A dictionary must cover every face.
    solar_specular, infrared_specular
        The fraction that is reflected as by a mirror. It is 0 where a dictionary gives none.
    solar_transmissivity, infrared_transmissivity
        The fraction that goes straight on. It is 0 where a dictionary gives none.
    back
        Another `Optics`, for the backs of two-sided faces. A back is like its front without this,
        and wherever its dictionaries give no value. Both sides must have the same transmissivity.

    Examples
    --------
    A sheet that is white on its front and polished on its back:

    >>> import steradian as sr
    >>> polished = sr.Optics(emissivity=0.05, infrared_specular=0.9)
    >>> optics = sr.Optics(absorptivity=0.2, emissivity=0.85, back=polished)
    >>> sheet = sr.Scene([[0, 0, 0], [2, 0, 0], [0, 1, 0]], [[0, 1, 2]], two_sided=True)
    >>> sheet.couplings(optics=optics).space.round(12)
    array([0.9])
    """

    __module__ = "steradian"

    absorptivity: Values = 1.0
    solar_specular: Values = 0.0
    solar_transmissivity: Values = 0.0
    emissivity: Values = 1.0
    infrared_specular: Values = 0.0
    infrared_transmissivity: Values = 0.0
    back: "Optics | None" = None

    def __post_init__(self) -> None:
        if not isinstance(self.back, Optics | None):
            raise InputError(f"back must be an Optics, not a {type(self.back).__name__}")
        if self.back is not None and self.back.back is not None:
            raise InputError("the optics of a back cannot have a back of their own")


def optics_from(optics: Optics | None, short_form: dict[str, Any], default: float | None) -> Optics:
    """From the argument `optics`, or from those that stand for it, which have a `default`."""
    if optics is None:
        return Optics(**short_form)
    for name, value in short_form.items():
        if not (value is default or (isinstance(value, float) and value == default)):
            raise InputError(f"give {name} within optics, and not beside it")
    return optics


class Band(NamedTuple):
    """The optics in one waveband, each of shape (2, faces): for the fronts and the backs."""

    absorbed: Floats
    specular: Floats
    transmitted: Floats

    @property
    def diffuse(self) -> Floats:
        rest = 1 - self.absorbed - self.specular - self.transmitted
        return np.where(rest > _ROUNDING, rest, 0.0)

    @property
    def is_black(self) -> bool:
        return bool((self.absorbed == 1).all())

    @property
    def is_diffuse(self) -> bool:
        """Whether nothing is a mirror or a pane, so that view factors can describe it."""
        return not (self.specular.any() or self.transmitted.any())


def band_of(optics: Optics, names: tuple[str, str, str], model: Model) -> Band:
    """The checked values of one band, whose `names` are `SOLAR` or `INFRARED`."""
    if not isinstance(optics, Optics):
        raise InputError(f"optics must be an Optics, not a {type(optics).__name__}")
    # Impossible values are refused in the other band too, but it may have gaps.
    bands = {each: _checked_band(optics, each, model) for each in (SOLAR, INFRARED)}
    if (lacking := np.isnan(bands[names].absorbed[FRONT])).any():
        raise InputError(f"{faces_named(lacking, model.groups)}: no {names[0]}")
    return bands[names]


def warn_if_backs_are_unused(optics: Optics, model: Model) -> None:
    if optics.back is not None and not model.two_sided.any():
        case = f"without {option('two_sided')}, as the backs of other faces are inactive"
        warn_of_no_effect(["the optics of backs"], case)


def _checked_band(optics: Optics, names: tuple[str, ...], model: Model) -> Band:
    band = Band(*(_on_both_sides(optics, name, model) for name in names))
    totals = np.nansum(band, axis=0)
    for side, where in (FRONT, ""), (BACK, "on the back, "):
        if (excess := totals[side] > 1 + _ROUNDING).any():
            face = int(excess.argmax())
            terms = " + ".join(
                f"{name} {values[side, face]:g}"
                for name, values in zip(names, band, strict=True)
                if values[side, face] > 0
            )
            raise InputError(
                f"{faces_named(excess, model.groups)}: {where}{terms} = {totals[side, face]:g}, "
                "but these fractions of the incident light cannot add up to more than 1"
            )
    if (uneven := np.abs(band.transmitted[FRONT] - band.transmitted[BACK]) > _ROUNDING).any():
        raise InputError(
            f"{faces_named(uneven, model.groups)}: {names[2]} differs between the front and the "
            "back; light passes equally well both ways, so give both sides the same value"
        )
    return band


def _on_both_sides(optics: Optics, name: str, model: Model) -> Floats:
    """One property, shape (2, faces). An absorbed fraction is NaN where none is given."""
    selector, given = model.mesh.selector, getattr(optics, name)
    if isinstance(given, Optics):
        raise InputError(f"{name} is an Optics; pass that by its keyword, as optics=")
    is_absorption = name in (SOLAR[0], INFRARED[0])
    front = per_face(given, name, selector)
    radiates = model.areas > 0
    if not is_absorption:
        if isinstance(given, Mapping | None):
            front = np.nan_to_num(front)
        if (lacking := np.isnan(front) & radiates).any():
            raise InputError(f"{faces_named(lacking, model.groups)}: {name} is NaN")

    # Obstacles and faces without area need no values, and count as black.
    front = np.where(radiates, front, float(is_absorption))
    if optics.back is None:
        return np.array([front, front])
    back = per_face(getattr(optics.back, name), name, selector)
    return np.array([front, np.where(np.isnan(back) | ~model.two_sided | ~radiates, front, back)])
