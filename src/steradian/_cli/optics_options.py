"""The flags for optical properties, and the checks that `couplings` and `orbit` make of them."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from steradian._cli.options import Command
from steradian._core.errors import InputError
from steradian._core.spelling import flag_of

if TYPE_CHECKING:
    from steradian._core.arrays import Floats
    from steradian._factors.result import ViewFactors
    from steradian._paths.optics import Optics
    from steradian._scene import Scene

_SOLAR_FLAGS = {
    "absorptivity": "Fraction of sunlight that is absorbed.",
    "solar_specular": "Fraction of sunlight that is reflected as by a mirror. Default: 0.",
    "solar_transmissivity": "Fraction of sunlight that goes straight through. Default: 0.",
    "back_absorptivity": "For the backs of two-sided faces. Default: the front's.",
    "back_solar_specular": "For the backs of two-sided faces. Default: the front's.",
}
_INFRARED_FLAGS = {
    "emissivity": "Fraction of infrared that is absorbed.",
    "infrared_specular": "Fraction of infrared that is reflected as by a mirror. Default: 0.",
    "infrared_transmissivity": "Fraction of infrared that goes straight through. Default: 0.",
    "back_emissivity": "For the backs of two-sided faces. Default: the front's.",
    "back_infrared_specular": "For the backs of two-sided faces. Default: the front's.",
}


def optics_options(*, solar: bool) -> Callable[[Command], Command]:
    """Add the flags for infrared, and perhaps for sunlight, as one argument, `optics_flags`."""
    flags = _SOLAR_FLAGS | _INFRARED_FLAGS if solar else _INFRARED_FLAGS

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**others: Any) -> Any:
            typed = {name: others.pop(name) for name in flags}
            return command(optics_flags=typed, **others)

        decorated: Command = gather
        for name, description in reversed(flags.items()):
            add = click.option(
                flag_of(name),
                metavar="[FACES=]VALUE",
                multiple=True,
                help=f"{description} Repeatable.",
            )
            decorated = add(decorated)
        return decorated

    return decorate


def checked_optics(
    given: dict[str, "Floats"], scene: "Scene", bands: Sequence[tuple[str, str, str]]
) -> tuple["Optics", dict[str, "Floats"]]:
    """The `Optics`, and each band's absorbed fraction by name, as the mean over a face's sides."""
    from steradian._files.optics import optics_of
    from steradian._paths.optics import band_of
    from steradian._scene import model_of

    optics = optics_of(given)
    absorbed = {}
    for names in bands:
        absorbed[names[0]] = band_of(optics, names, model_of(scene)).absorbed.mean(axis=0)
    return optics, absorbed


def refuse_what_view_factors_lack(
    given: dict[str, "Floats"], faces: "Scene | ViewFactors", saved: str | None, method: str
) -> None:
    """View factors describe no mirror or pane, and saved ones have one row for both sides."""
    import numpy as np

    from steradian._factors.result import ViewFactors
    from steradian._files.optics_columns import BACK
    from steradian._geometry.values import INFRARED, SOLAR, faces_named

    if saved:
        source = f"the saved view factors of {saved}"
        remedy = "give the mesh alone"
    elif method != "auto":
        source = f"the view factors of --method {method}"
        remedy = "leave out --method"
    else:
        return

    for name, values in given.items():
        front = name.removeprefix(BACK)
        counts = (faces.areas > 0) & ~np.isnan(values)
        is_back = name != front
        if is_back and isinstance(faces, ViewFactors):
            refused = counts & (values != np.nan_to_num(given[front]))
            lacking = "a back that differs from its front"
        elif front not in (SOLAR[0], INFRARED[0]):
            refused = counts & (values > 0)
            if is_back:
                refused &= faces.two_sided
            lacking = "mirrors or panes"
        else:
            continue
        if refused.any():
            raise InputError(
                f"{faces_named(refused, faces.groups)}: {name} is given, but {source} cannot "
                f"describe {lacking}; {remedy}"
            )
