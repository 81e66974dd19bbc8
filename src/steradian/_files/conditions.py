"""Tables of temperatures, optical properties and fluxes, by face or by group."""

from collections.abc import Mapping, Sequence

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask, check_choice
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError, listed, warn
from steradian._core.spelling import either, option
from steradian._factors.result import ViewFactors
from steradian._files.face_rows import GROUP_COLUMNS, rows_for_faces
from steradian._files.optics_columns import (
    BACK,
    INFRARED_QUANTITIES,
    OPTICAL_QUANTITIES,
    SOLAR_QUANTITIES,
    OpticalColumn,
    optical_columns,
    without_qualifiers,
)
from steradian._files.tables import Table, column_key, read_table, split_unit
from steradian._files.text import path_list
from steradian._geometry.selection import EVERYTHING, Selector
from steradian._geometry.values import (
    INFRARED,
    SOLAR,
    Values,
    faces_named,
    first_out_of_range,
    one_number,
    per_face,
)
from steradian._scene import Scene, selector_of
from steradian._thermal.conditions import Conditions

# The value of a quantity for the faces that a word selects, or by default if there is no word.
Settings = dict[tuple[str, str | None], Floats | float]

_ABSORBED = SOLAR[0], INFRARED[0]
_ZERO_BY_DEFAULT = (*SOLAR[1:], *INFRARED[1:])

_UNIT_SUFFIXES = {"k": "k", "c": "c", "degc": "c", "f": "f", "degf": "f"}
_TEMPERATURE_NAMES = ("temperature", "temp", "t")
_NAMES = {
    "temperature": tuple(n + unit for n in _TEMPERATURE_NAMES for unit in ("", *_UNIT_SUFFIXES)),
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
    "net_flux": _FLUX_UNITS,
    "irradiance": _FLUX_UNITS,
} | {name: {"1": _SI, "01": _SI} for name in OPTICAL_QUANTITIES}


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
        `["emissivity"]` for `couplings`. Any other column of `read_optics` may be named too. A
        warning says if a table has mirrors, panes or backs that these quantities leave out.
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
        check_choice(quantity, "each of quantities", (*_NAMES, *OPTICAL_QUANTITIES))
    if unknown := given.keys() - set(quantities):
        raise TypeError(f"read_conditions() got an unexpected keyword argument {min(unknown)!r}")
    selector, settings = selector_of(on), Settings()
    for quantity, values in given.items():
        kind = quantity.removeprefix(BACK)
        if isinstance(values, Mapping):
            for word, value in values.items():
                if value is not None:
                    settings[quantity, str(word)] = one_number(value, kind, quantity)
        elif values is not None:
            column = per_face(values, kind, selector)
            settings[quantity, None] = column if np.ndim(values) else float(column[0])
    scene = on if isinstance(on, Scene) else None
    found = gathered(path_list(path, "path"), settings, selector, encoding, quantities, scene)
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
    scene: Scene | None = None,
) -> dict[str, Floats]:
    """Defaults, then the tables, and then the settings that have a word; the later wins.

    Given the `scene`, it warns of values for the backs of named faces that are not two-sided.
    """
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
        is_named = _rows_that_name_faces(table)
        has_own_back = {
            name: _differs_from_default(name, columns) & is_named
            for name in columns
            if name.startswith(BACK)
        }
        aimed_at = {name: np.zeros(len(selector), bool) for name in has_own_back}
        for rows, faces in rows_for_faces(table, selector):
            for quantity, column in columns.items():
                assign(quantity, faces, column[rows])
            for quantity, is_own in has_own_back.items():
                aimed_at[quantity][faces[is_own[rows]]] = True
        for quantity, mask in aimed_at.items():
            _warn_if_one_sided(f"{path}: {quantity}", np.flatnonzero(mask), scene)
    keys = [(quantity, word) for quantity, word in settings if word is not None]
    for n, faces in selector.broad_to_narrow((word, option(q)) for q, word in keys):
        quantity, word = keys[n]
        assign(quantity, faces, settings[quantity, word])
        if quantity.startswith(BACK) and word != EVERYTHING:
            _warn_if_one_sided(option(quantity), faces, scene)

    # Where only some faces are mirrors or panes, the others are not.
    for quantity in _ZERO_BY_DEFAULT:
        if quantity in values and not np.isnan(values[quantity]).all():
            values[quantity] = np.nan_to_num(values[quantity])
    return values


def _rows_that_name_faces(table: Table) -> Mask:
    """All rows but the one that is the default for every face."""
    column = table.find(*GROUP_COLUMNS)
    if column is None:
        return np.ones(len(table), bool)
    return np.array([word != EVERYTHING for word in table.texts(column)], bool)


def _differs_from_default(quantity: str, columns: Mapping[str, Floats]) -> Mask:
    """The rows in which a mirror, a pane or a back has another value than it would get anyway."""
    values = columns[quantity]
    front = quantity.removeprefix(BACK)
    default = np.full(len(values), np.nan)
    if front != quantity and front in columns:
        default = columns[front]
    if front in _ZERO_BY_DEFAULT:
        default = np.nan_to_num(default)
    return ~np.isnan(values) & (values != default)


def _warn_if_one_sided(subject: str, faces: Ints, scene: Scene | None) -> None:
    if scene is None:
        return
    one_sided = np.zeros(len(scene), bool)
    one_sided[faces] = ~scene.two_sided[faces]
    if one_sided.any():
        warn(
            f"{subject} has no effect on {faces_named(one_sided, scene.groups)}, whose backs are "
            f"inactive; a sheet needs {option('two_sided')}"
        )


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
    found = {name: table.find(name, *_NAMES[name]) for name in _NAMES}
    optical = optical_columns(table)
    relevant = _in_wanted_bands(table, optical, wanted)
    found |= {column.quantity: column.number for column in relevant if column.quantity}
    columns = {name: column for name in wanted if (column := found.get(name)) is not None}
    if not columns:
        names = [name for name in wanted if not name.startswith(BACK)] or wanted
        raise InputError(
            f"{table.path}: no column is one of {', '.join(names)}; {table.contents()}"
        )

    used = {*found.values(), table.find("face"), table.find("area"), table.find(*GROUP_COLUMNS)}
    if "temperature" not in wanted:
        # The other band is there for another command.
        used |= {column.number for column in optical if column.quantity}
    table.warn_of_unused(used)
    values = {quantity: _in_si(table, column, quantity) for quantity, column in columns.items()}
    _warn_of_ignored_optics(table, relevant, values)
    if values.keys() >= _RIVALS.keys():
        both = ~np.isnan(values["temperature"] + values["net_flux"])
        if both.any():
            place = table.place(int(both.argmax()))
            raise InputError(f"{place}: both a temperature and a net flux; leave one empty")
    return values


def _in_wanted_bands(
    table: Table, optical: list[OpticalColumn], wanted: Sequence[str]
) -> list[OpticalColumn]:
    """The columns for the bands of the wanted quantities, with one for each quantity at most.

    An ambiguous column is an error if mirrors, panes or backs are wanted. For a job that has none,
    it is only one more column that is not used.
    """
    bands = {names[0] for names in (SOLAR_QUANTITIES, INFRARED_QUANTITIES) if {*names} & {*wanted}}
    is_strict = any(name in OPTICAL_QUANTITIES and name not in _ABSORBED for name in wanted)
    found: dict[str, OpticalColumn] = {}
    for column in optical:
        if not bands.intersection(column.bands):
            continue
        if column.quantity is None:
            if is_strict:
                header = table.headers[column.number]
                raise InputError(f"{table.path}: column {header!r} {column.problem}")
        elif column.quantity in found:
            numbers = found[column.quantity].number, column.number
            both = " and ".join(f"{n + 1} ({table.headers[n]!r})" for n in numbers)
            raise InputError(f"{table.path}: columns {both} both give {column.quantity}; keep one")
        else:
            found[column.quantity] = column
    return list(found.values())


def _warn_of_ignored_optics(
    table: Table, optical: list[OpticalColumn], values: dict[str, Floats]
) -> None:
    """Warn of mirrors, panes and backs that the table has, and that were not asked for."""
    unread = {
        column.quantity: column.number
        for column in optical
        if column.quantity and column.quantity not in (*values, *_ABSORBED)
    }
    columns = dict(values)
    for quantity, number in unread.items():
        try:
            columns[quantity] = table.numbers(number, allow_missing=True)
        except InputError:
            # A fault in a column that is not needed does not stop the job.
            columns[quantity] = np.full(len(table), np.inf)
    ignored = [
        repr(table.headers[number])
        for quantity, number in unread.items()
        if _differs_from_default(quantity, columns).any()
    ]
    if ignored:
        remedy = either(
            "`read_optics` reads them for `Scene.couplings` and `Scene.orbit_loads`",
            "`steradian couplings` and `steradian orbit` use them",
        )
        warn(
            f"{table.path}: not used: {listed('column', ignored)}, so the result will lack these "
            f"mirrors, panes or backs; {remedy}"
        )


def _in_si(table: Table, column: int, quantity: str) -> Floats:
    header = table.headers[column]
    bare = without_qualifiers(header) if quantity in OPTICAL_QUANTITIES else header
    written = split_unit(bare)[1].replace("℃", "C").replace("℉", "F")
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
    if fault := first_out_of_range(values, quantity.removeprefix(BACK)):
        raise InputError(f"{table.place(fault[0], column)}: {quantity} {fault[1]}")
    return values
