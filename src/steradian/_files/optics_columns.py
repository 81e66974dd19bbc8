"""Which optical property a column of a table holds, judged by the words of its header.

Engineers combine the same few words in any order: `tau_s`, `IR transmittance`, `eps_back`. So a
header is split into known words, and their meanings decide.
"""

import re
from typing import NamedTuple

from steradian._files.tables import Table, column_key, split_unit
from steradian._geometry.values import INFRARED, SOLAR

BACK = "back_"  # in front of a quantity's name, for the backs of two-sided faces

# All that can be given in each band, for the fronts and then for the backs.
SOLAR_QUANTITIES = (*SOLAR, *(BACK + name for name in SOLAR))
INFRARED_QUANTITIES = (*INFRARED, *(BACK + name for name in INFRARED))
OPTICAL_QUANTITIES = (*SOLAR_QUANTITIES, *INFRARED_QUANTITIES)

_SPELLINGS = {
    "solar": "solar sol sun uv sw shortwave",
    "s": "s",  # solar in `tau_s`, but often specular in `rho_s`
    "infrared": "infrared ir thermal lw longwave",
    "front": "front frontside",
    "back": "back backside rear",
    "absorbed": "absorptivity absorptance absorbtivity absorbtance alpha abs α",
    "emitted": "emissivity emittance epsilon eps emit emiss ε",
    "specular": "specular spec",
    "reflected": "reflectivity reflectance reflection refl rho ρ",
    "transmitted": "transmissivity transmittance transmission transmittivity trans tau τ",
    "specularity": "specularity",
    "ratio": "ratio fraction",
    "diffuse": "diffuse diff",
    "filler": "side hemispherical direct",
}
_MEANINGS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
_QUALIFIERS = {"solar", "infrared", "front", "back", "filler"}
_LONGEST_HEADER = 80

# Parts of a header that is probably meant for a mirror, a pane or a back, whatever else it says.
_ABSORPTION = "(emi[st]|absor|alpha|eps)"
_SUSPECT = re.compile(f"specul|transm|^tau|(back|rear).*{_ABSORPTION}|{_ABSORPTION}.*(back|rear)")
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")


class OpticalColumn(NamedTuple):
    """A column that holds an optical property, or that looks as if it were meant to."""

    number: int
    quantity: str | None  # one of `OPTICAL_QUANTITIES`, or None if the header is ambiguous
    bands: tuple[str, ...]  # the absorbed fraction of each band that it may be for
    problem: str = ""  # what is ambiguous, and how to name the column instead


def optical_columns(table: Table) -> list[OpticalColumn]:
    """An ambiguous header counts only above numbers, since it may be that of a remark."""
    found = []
    for number, header in enumerate(table.headers):
        column = _recognised(number, header)
        if column is None:
            continue
        if column.quantity or any(map(_STARTS_AS_NUMBER.match, table.texts(number))):
            found.append(column)
    return found


def without_qualifiers(header: str) -> str:
    """The header without a bracket that names a band or a side, which is not a unit."""
    name, bracket = split_unit(header)
    return name if _qualifiers_in(bracket) else header


def _recognised(number: int, header: str) -> OpticalColumn | None:
    name, bracket = split_unit(header)
    key = column_key(name)
    meanings = _meanings_of(key)
    if meanings is None:
        if not _SUSPECT.search(key + column_key(bracket)):
            return None
        names = ", ".join((*SOLAR, *INFRARED))
        problem = f"is not a known name; use one of {names}, with {BACK} in front for backs"
        return OpticalColumn(number, None, (SOLAR[0], INFRARED[0]), problem)
    meanings |= _qualifiers_in(bracket)

    # The bands that the header names, or both if it names none.
    is_solar = bool(meanings & {"solar", "s"})
    is_infrared = "infrared" in meanings
    bands = [SOLAR, INFRARED]
    if is_solar != is_infrared:
        bands = [SOLAR] if is_solar else [INFRARED]
    side = BACK if "back" in meanings else ""

    def ambiguous(problem: str, kind: int) -> OpticalColumn:
        names = " or ".join(side + band[kind] for band in bands)
        return OpticalColumn(
            number, None, tuple(band[0] for band in bands), f"{problem}; name it {names}"
        )

    def known(band: tuple[str, ...], kind: int) -> OpticalColumn:
        return OpticalColumn(number, side + band[kind], (band[0],))

    subject = meanings - _QUALIFIERS - {"s"}
    if "specularity" in subject or subject >= {"specular", "ratio"}:
        return ambiguous(
            "may be a fraction of the reflected light, as in STEP-TAS, but a fraction of the "
            "incident light is needed: multiply it by the reflectivity",
            1,
        )
    if subject == {"reflected"} and "s" in meanings:
        bands = [INFRARED] if is_infrared else [SOLAR, INFRARED]
        return ambiguous("may be the solar or the specular reflectivity, and if it is specular", 1)
    if subject >= {"transmitted", "diffuse"}:
        return ambiguous("cannot be used, as transmitted light goes straight on; if that serves", 2)
    if subject == {"absorbed"} and not is_infrared:
        return known(SOLAR, 0)
    if subject == {"emitted"} and not is_solar:
        return known(INFRARED, 0)
    if subject & {"transmitted", "specular"}:
        kind = 2 if "transmitted" in subject else 1
        if len(bands) > 1:
            return ambiguous("does not say which band it is for", kind)
        return known(bands[0], kind)
    return None


def _qualifiers_in(bracket: str) -> set[str]:
    """The band or the side that a bracket names, as in "Transmittance (IR)"."""
    meanings = _meanings_of(column_key(bracket)) or set()
    return meanings if meanings <= _QUALIFIERS else set()


def _meanings_of(key: str) -> set[str] | None:
    """The meanings of the words that `key` is made of, or None if it has any other text."""
    if not key:
        return set()
    if len(key) > _LONGEST_HEADER:
        return None
    for length in range(len(key), 0, -1):
        if meaning := _MEANINGS.get(key[:length]):
            rest = _meanings_of(key[length:])
            if rest is not None:
                return {meaning, *rest}
    return None
