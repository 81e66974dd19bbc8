"""Tables of temperatures, emissivities and fluxes, by face or by group."""

from collections.abc import Mapping, Sequence

import numpy as np

from steradian._core.arrays import Floats, Ints, check_choice
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.spelling import either, option
from steradian._factors.result import ViewFactors
from steradian._files.face_rows import GROUP_COLUMNS, rows_for_faces
from steradian._files.tables import Table, column_key, read_table, split_unit
from steradian._files.text import path_list
from steradian._geometry.selection import Selector
from steradian._geometry.values import Values, first_out_of_range, one_number, per_face
from steradian._scene import Scene, selector_of
from steradian._thermal.conditions import Conditions

# The value of a quantity for the faces that a word selects, or by default if there is no word.
Settings = dict[tuple[str, str | None], Floats | float]

OPTICS = "absorptivity", "emissivity"

_UNIT_SUFFIXES = {"k": "k", "c": "c", "degc": "c", "f": "f", "degf": "f"}
_TEMPERATURE_NAMES = ("temperature", "temp", "t")
_NAMES = {
    "temperature": tuple(n + unit for n in _TEMPERATURE_NAMES for unit in ("", *_UNIT_SUFFIXES)),
    "emissivity": ("emissivity", "emittance", "epsilon", "eps", "emit"),
    "absorptivity": (
        "absorptivity",
        "absorptance",
        "solar_absorptivity",
        "solar_absorptance",
        "alpha",
    ),
    "net_flux": ("net_flux", "flux", "heat_flux", "q"),
    "irradiance": ("irradiance",),
}
_RIVALS = {"temperature": "net_flux", "net_flux": "temperature"}

# For each unit, as `column_key` spells it, the factor and then the offset that give SI.
_CELSIUS, _FAHRENHEIT, _SI = (1.0, 273.15), (5 / 9, 459.67 * 5 / 9), (1.0, 0.0)
_FLUX_UNITS = dict.fromkeys(("wm2", "wm²", "wm⁻²"), _SI) | dict.fromkeys(("kwm2", "kwm²"), (1e3, 0))
_UNITS = {
    "temperature": dict.fromkeys(("k", "kelvin"), _SI)
    | dict.fromkeys(("c", "degc", "ºc", "celsius"), _CELSIUS)
    | dict.fromkeys(("f", "degf", "ºf", "fahrenheit"), _FAHRENHEIT),
    "emissivity": {"1": _SI, "01": _SI},
    "absorptivity": {"1": _SI, "01": _SI},
    "net_flux": _FLUX_UNITS,
    "irradiance": _FLUX_UNITS,
}


def read_conditions(
    path: PathLike | Sequence[PathLike],
    on: Scene | ViewFactors,
    *,
    quantities: Sequence[str] = Conditions._fields,
    encoding: str | None = None,
    **given: Values | None,
) -> dict[str, Floats]:
    """Read tables of conditions, by group or by face, into keywords for `exchange`.

    Parameters
    ----------
    path
        One table or several, of which the later wins. The columns are `group` or `face`, and any
        of `temperature`, `emissivity`, `net_flux` and `irradiance`.
    on
        The `Scene` or the `ViewFactors` whose faces they are for.
    quantities
        Other columns to read instead: `["absorptivity", "emissivity"]` for `Scene.orbit_loads`, or
        `["emissivity"]` for `couplings`.
    encoding
        The code page of a table that is not UTF-8 or UTF-16.
    **given
        Any of the quantities, as `exchange` takes them. The tables override one number or
        an array, and a dictionary overrides the tables.

    Returns
    -------
    The quantities that were given for any face, in SI units, each of shape (faces,).

    Examples
    --------
    >>> import steradian as sr
    >>> room = sr.read_scene("examples/room.vs3")
    >>> conditions = sr.read_conditions("examples/room-conditions.csv", room)
    >>> conditions["temperature"][room.select("radiator")]
    array([333.15])
    """
    if not isinstance(on, Scene | ViewFactors):
        raise InputError(f"on must be a Scene or ViewFactors, not a {type(on).__name__}")
    quantities = [quantities] if isinstance(quantities, str) else quantities
    for quantity in quantities:
        check_choice(quantity, "each of quantities", _NAMES)
    if unknown := given.keys() - set(quantities):
        raise TypeError(f"read_conditions() got an unexpected keyword argument {min(unknown)!r}")
    selector, settings = selector_of(on), Settings()
    for quantity, values in given.items():
        if isinstance(values, Mapping):
            for word, value in values.items():
                if value is not None:
                    settings[quantity, str(word)] = one_number(value, quantity, quantity)
        elif values is not None:
            column = per_face(values, quantity, selector)
            settings[quantity, None] = column if np.ndim(values) else float(column[0])
    found = gathered(path_list(path, "path"), settings, selector, encoding, quantities)
    return {
        quantity: values
        for quantity, values in found.items()
        if (values.any() if quantity == "irradiance" else not np.isnan(values).all())
    }


def gathered(
    paths: Sequence[PathLike],
    settings: Settings,
    selector: Selector,
    encoding: str | None,
    quantities: Sequence[str] = Conditions._fields,
) -> dict[str, Floats]:
    """Defaults, then the tables, and then the settings that have a word; the later wins."""
    _refuse_rivals(settings)
    values = {
        name: np.full(len(selector), 0.0 if name == "irradiance" else np.nan) for name in quantities
    }

    def assign(quantity: str, faces: Ints, numbers: Floats | float) -> None:
        """A temperature replaces a net flux, and the other way round. NaN replaces nothing."""
        known = np.broadcast_to(~np.isnan(numbers), faces.shape)
        values[quantity][faces[known]] = np.broadcast_to(numbers, faces.shape)[known]
        if _RIVALS.get(quantity) in values:
            values[_RIVALS[quantity]][faces[known]] = np.nan

    for (quantity, word), value in sorted(settings.items(), key=lambda item: np.ndim(item[1])):
        if word is None:
            assign(quantity, np.arange(len(selector)), value)
    for path in paths:
        table = read_table(path, encoding)
        columns = _quantities(table, quantities)
        for rows, faces in rows_for_faces(table, selector):
            for quantity, column in columns.items():
                assign(quantity, faces, column[rows])
    keys = [(quantity, word) for quantity, word in settings if word is not None]
    for n, faces in selector.broad_to_narrow((word, option(q)) for q, word in keys):
        assign(keys[n][0], faces, settings[keys[n]])
    return values


def _refuse_rivals(settings: Settings) -> None:
    for quantity, word in settings:
        if quantity == "temperature" and ("net_flux", word) in settings:
            one, other = settings[quantity, word], settings["net_flux", word]
            if np.ndim(one) != np.ndim(other) or np.isnan(one + other).all():
                continue  # as in `exchange`, one number goes to the faces that an array leaves
            subject = either("a face", "every face") if word is None else f"group {word!r}"
            raise InputError(
                f"{subject} has both {option('temperature')} and {option('net_flux')}; give one"
            )


def _quantities(table: Table, wanted: Sequence[str]) -> dict[str, Floats]:
    """One table serves every command. But the exchange has one band, and says so by a warning."""
    known = [name for name in _NAMES if name != "absorptivity" or "temperature" not in wanted]
    found = {name: table.find(name, *_NAMES[name]) for name in (*known, *wanted)}
    columns = {name: column for name in wanted if (column := found[name]) is not None}
    if not columns:
        raise InputError(
            f"{table.path}: no column is one of {', '.join(wanted)}; {table.contents()}"
        )
    labels = table.find("face"), table.find("area"), table.find(*GROUP_COLUMNS)
    table.warn_of_unused({*found.values(), *labels})
    values = {quantity: _in_si(table, column, quantity) for quantity, column in columns.items()}
    if values.keys() >= _RIVALS.keys():
        both = ~np.isnan(values["temperature"] + values["net_flux"])
        if both.any():
            place = table.place(int(both.argmax()))
            raise InputError(f"{place}: both a temperature and a net flux; leave one empty")
    return values


def _in_si(table: Table, column: int, quantity: str) -> Floats:
    header = table.headers[column]
    written = split_unit(header)[1].replace("℃", "C").replace("℉", "F")
    unit = column_key(written) or ("%" if "%" in written else "")
    if not unit and quantity == "temperature":
        unit = next(
            (u for end, u in _UNIT_SUFFIXES.items() if column_key(header).endswith(end)), ""
        )
    if unit and unit not in _UNITS[quantity]:
        raise InputError(
            f"{table.path}: column {header!r}: the unit is not known; temperatures are in K, °C "
            "or °F, fluxes in W/m² or kW/m², and the others have none"
        )
    factor, offset = _UNITS[quantity].get(unit, _SI)
    values = table.numbers(column, allow_missing=True) * factor + offset
    if fault := first_out_of_range(values, quantity):
        raise InputError(f"{table.place(fault[0], column)}: {quantity} {fault[1]}")
    return values
