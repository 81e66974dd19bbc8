"""The flags that describe an orbit, and the `Orbit` that they make; and `--track`."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from steradian._cli.numbers import DIRECTION, POINT, Numbers
from steradian._cli.options import Command, typed_flags, warn_if_given
from steradian._core.errors import InputError
from steradian._core.spelling import flag_of

if TYPE_CHECKING:
    from steradian._geometry.selection import Selector
    from steradian._orbit.orbit import Orbit

_KILOMETRE = 1e3
_ELEMENTS = Numbers("A_KM,E,I_DEG,NODE_DEG,PERIAPSIS_DEG")


def axis_typed(text: str, param: click.Parameter | None) -> str | tuple[float, ...]:
    """A word, or three numbers."""
    return DIRECTION.convert(text, param, None) if any(map(str.isdigit, text)) else text.strip()


class _Aim(click.ParamType):
    name = "AXIS=TARGET"

    def convert(self, value: Any, param: click.Parameter | None, ctx: Any) -> tuple[Any, Any]:
        axis, equals, target = value.partition("=")
        if not equals:
            raise InputError(
                f"{param.opts[0] if param else ''} must be such as +z=sun, not {value!r}"
            )
        return axis_typed(axis, param), axis_typed(target, param)


class _Hinge(click.ParamType):
    name = "FACES[+FACES]=AXIS[@X,Y,Z]"

    def convert(self, value: Any, param: click.Parameter | None, ctx: Any) -> tuple[str, Any]:
        faces, equals, line = value.rpartition("=")
        if not equals:
            raise InputError(f"--track must be such as cells+back=+y, not {value!r}")
        direction, has_point, point = line.partition("@")
        axis = axis_typed(direction, param)
        return faces, (axis, POINT.convert(point, param, ctx)) if has_point else axis


track_option = click.option(
    "--track",
    type=_Hinge(),
    multiple=True,
    help="Such as cells+back=+y: turn these about an axis, through their centre or a point, so "
    "that the first face the sun. Repeatable.",
)


def track_of(typed: tuple[tuple[str, Any], ...], selector: "Selector") -> dict[Any, Any]:
    """The values of --track, as the keyword `track` takes them."""
    track = {}
    for words, line in typed:
        # A group's own name may hold a plus sign.
        faces = words if selector.is_group(words) else tuple(words.split("+"))
        if faces in track:
            raise InputError("--track: the same faces are given twice")
        track[faces] = line
    return track


def _number(flag: str, metavar: str, description: str) -> Any:
    return click.option(flag, type=float, metavar=metavar, help=description)


_OPTIONS = {
    "altitude_km": _number("--altitude-km", "KM", "Fly a circle at this altitude."),
    "beta_deg": _number("--beta-deg", "DEG", "The sun's angle above its plane. Default: 0."),
    "elements": click.option("--elements", type=_ELEMENTS, help="Or fly this ellipse."),
    "date": click.option("--date", help="When it starts, such as 2030-06-21T12:00, in UTC."),
    "true_anomaly_deg": _number("--true-anomaly-deg", "DEG", "Where it starts. Default: 0."),
    "table": click.option(
        "--table",
        metavar="FILE",
        help="Or read time, sun_x... and planet_x..., in the mesh's axes.",
    ),
    "eclipses": click.option(
        "--eclipses", is_flag=True, help="Add their edges to a table's times."
    ),
    "steps": click.option(
        "--steps", type=int, help="Of one orbit. Default: 72, or more with spin."
    ),
    "primary": click.option(
        "--primary",
        type=_Aim(),
        help="Hold an axis on planet, sun, velocity, normal, stars or X,Y,Z. Default: +z=planet.",
    ),
    "secondary": click.option(
        "--secondary", type=_Aim(), help="And another as near as it can. Default: -y=normal."
    ),
    "spin_rpm": _number("--spin-rpm", "RPM", "Spin about the primary axis."),
    "body": click.option(
        "--body",
        metavar="NAME",
        default="earth",
        help="earth, moon, mercury, venus, mars, jupiter or saturn. It sets the next six.",
    ),
    "radius_km": _number("--radius-km", "KM", "The planet's. Earth's: 6378.137."),
    "gm": _number("--gm", "M3/S2", "Its gravitational parameter, which sets the period."),
    "solar_flux": _number("--solar-flux", "W/M2", "At Earth: 1361, or else that of the date."),
    "albedo": _number("--albedo", "SHARE", "Earth's: 0.3."),
    "planet_flux": _number("--planet-flux", "W/M2", "Infrared from all its surface. Earth's: 237."),
    "day_emission": _number(
        "--day-emission", "SHARE", "Of absorbed sunlight, given off at once. Earth's: 0."
    ),
}


def orbit_options(*, only_for_track: bool = False) -> Callable[[Command], Command]:
    """Add the flags, as one argument, `orbit`. They go after `mesh_options`.

    With `only_for_track`, the flags and --track need each other, and `orbit` is None without them.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**others: Any) -> Any:
            flags = {name: others.pop(name) for name in _OPTIONS}
            given = {name: value for name, value in flags.items() if value is not None}
            if only_for_track:
                _check_orbit_for_track(given, bool(others["track"]))
                if not others["track"]:
                    return command(orbit=None, **others)
            return command(orbit=_orbit_of(given, others["mesh"].encoding), **others)

        decorated: Command = gather
        for add in reversed(_OPTIONS.values()):
            decorated = add(decorated)
        return decorated

    return decorate


def _check_orbit_for_track(given: dict[str, Any], has_track: bool) -> None:
    own_flags = set(map(flag_of, _OPTIONS))
    typed = [flag for spellings in typed_flags() for flag in spellings if flag in own_flags]
    if typed and not has_track:
        raise InputError(
            f"{typed[0]} needs --track: the orbit matters only where parts turn to follow the sun"
        )
    if has_track and not given.keys() & {"altitude_km", "elements", "table"}:
        raise InputError(
            "--track needs an orbit: give one of --altitude-km, --elements and --table"
        )
    warn_if_given(
        "--solar-flux --albedo --planet-flux --day-emission",
        "here, as only the direction of the sun turns the parts",
    )


def _orbit_of(given: dict[str, Any], encoding: str | None) -> "Orbit":
    from steradian._files.orbits import read_orbit
    from steradian._orbit.orbit import LIGHT, Orbit

    if len(given.keys() & {"altitude_km", "elements", "table"}) != 1:
        raise InputError("give one of --altitude-km, --elements and --table")
    keywords = {name: given[name] for name in ("body", *LIGHT) if name in given}
    if "radius_km" in given:
        keywords["radius"] = given["radius_km"] * _KILOMETRE
    if "table" in given:
        of_flight = "--steps --primary --secondary --spin-rpm --gm"
        warn_if_given(f"--beta-deg --date --true-anomaly-deg {of_flight}", "with --table")
        return read_orbit(given["table"], encoding=encoding, eclipses=given["eclipses"], **keywords)
    warn_if_given("--eclipses", "without --table, as they are always added")
    keywords |= {
        name: given[name] for name in ("steps", "primary", "secondary", "gm") if name in given
    }
    keywords["spin"] = given.get("spin_rpm", 0.0) * 2 * math.pi / 60
    if "altitude_km" in given:
        warn_if_given("--date --true-anomaly-deg", "without --elements")
        beta = math.radians(given.get("beta_deg", 0.0))
        return Orbit.circular(given["altitude_km"] * _KILOMETRE, beta, **keywords)
    warn_if_given("--beta-deg", "with --elements, whose date places the sun")
    if "date" not in given:
        raise InputError("--elements needs --date, which places the sun")
    size, eccentricity, *angles = given["elements"]
    inclination, node, periapsis = map(math.radians, angles)
    keywords["true_anomaly"] = math.radians(given.get("true_anomaly_deg", 0.0))
    shape = size * _KILOMETRE, eccentricity
    return Orbit.keplerian(*shape, inclination, node, periapsis, given["date"], **keywords)
