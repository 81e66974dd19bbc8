"""Tecplot's text format: zones of triangles or quadrilaterals, and ordered I × J zones."""

import re
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.errors import InputError
from steradian._files.radiance.numbers import place_of_word, read_numbers
from steradian._files.text import parse_integers, quoted

MOST_REPEATED = 100_000_000  # numbers that a zone may abbreviate, as in 40*0.0

_COMMENT = re.compile(r"^[ \t]*(?:#|(?:DATASET|VAR)AUXDATA\b).*$", re.I | re.M)
_ZONE = re.compile(r"^[ \t]*ZONE\b", re.I | re.M)
_VARIABLES = re.compile(r'^[ \t]*VARIABLES\s*=((?:"[^"\n]*"|(?!^\s*\w+\s*=)[^"])*)', re.I | re.M)
_SIGNS = re.compile(r"^[ \t]*(VARIABLES\s*=|ZONE\b.*\b(N|NODES|I) *=)", re.I | re.M)
_SIGNS_WITHIN = 100_000  # characters
_NAME = re.compile(r""""([^"\n]*)"|'([^'\n]*)'|([^\s,]+)""")
_SETTING = re.compile(
    r'[\s,]*(?:AUXDATA\s+([\w.]+)|([A-Z]+))\s*=\s*("(?:\\"|[^"\n])*"|\([^()]*\)|[^\s,]+)', re.I
)
_LOCATION = re.compile(r"\[([^][]*)\]\s*=\s*CELLCENTERED")
_REPEAT = re.compile(r"(?<!\S)(\d{1,18})\*(\S+)")

_CORNERS = {"TRIANGLE": 3, "FETRIANGLE": 3, "QUADRILATERAL": 4, "FEQUADRILATERAL": 4}
_PACKINGS = {"POINT": True, "FEPOINT": True, "BLOCK": False, "FEBLOCK": False}
_SHARING = ("D", "VARSHARELIST", "CONNECTIVITYSHAREZONE", "PASSIVEVARLIST")


class Zone(NamedTuple):
    line: int
    nodes: int
    variables: list[Floats]  # each of shape (nodes,), or (cells,) if it is in `centred`
    centred: frozenset[int]
    cells: Ints  # node indices from 0, shape (cells, 3) or (cells, 4)


def is_tecplot(text: str) -> bool:
    """A table's title may start with "Zone" too, but it gives no size."""
    return _SIGNS.search(text, 0, _SIGNS_WITHIN) is not None


def parse_tecplot(text: str) -> tuple[list[str], list[Zone]]:
    """The names of the variables, and the zones."""
    head, *records = _ZONE.split(_COMMENT.sub("", text))
    if not (variables := _VARIABLES.search(head)):
        raise InputError("no VARIABLES line comes before the first ZONE")
    if not records:
        raise InputError("cut short: there is no ZONE")
    names = ["".join(forms).strip() for forms in _NAME.findall(variables[1])]
    if not names:
        raise InputError("the VARIABLES line names nothing")
    zones, line = [], head.count("\n") + 1
    for record in records:
        zones.append(_zone(record, line, len(names)))
        line += record.count("\n")
    return names, zones


class _Settings:
    """The NAME=VALUE pairs at the start of a zone, in upper case."""

    def __init__(self, record: str, line: int) -> None:
        self.place, self.end = f"line {line}", 0
        self._values: dict[str, str] = {}
        while found := _SETTING.match(record, self.end):
            self._values[(found[2] or "AUXDATA").upper()] = found[3].strip('"').upper()
            self.end = found.end()

    def word(self, *names: str) -> str | None:
        return next((self._values[name] for name in names if name in self._values), None)

    def count(self, *names: str, default: str | None = None) -> int:
        if (word := self.word(*names) or default) is None:
            raise InputError(f"{self.place}: the zone does not give {names[0]}")
        count = int(parse_integers([word], lambda _: f"{self.place}, {names[0]}")[0])
        if count < 1:
            raise InputError(f"{self.place}: {names[0]} must be 1 or more, not {count}")
        return count


def _zone(record: str, line: int, width: int) -> Zone:
    settings = _Settings(record, line)
    if shared := [name for name in _SHARING if settings.word(name)]:
        raise InputError(f"{settings.place}: {shared[0]} is not supported; save each zone in full")
    nodes, cells, corners = _sizes(settings)
    centred = _centred(settings, width)
    if centred and not corners:
        raise InputError(f"{settings.place}: an ordered zone must have its values at the nodes")
    lengths = [cells if variable in centred else nodes for variable in range(width)]
    body = _spelled_out(record[settings.end :].replace(",", " "), settings.place)
    first_line, size = line + record.count("\n", 0, settings.end), sum(lengths)
    numbers = read_numbers(body, first_line)
    if len(numbers) != (wanted := size + cells * corners):
        raise InputError(
            f"{place_of_word(body, first_line, min(wanted, len(numbers)))}: the zone is "
            f"{'cut short' if len(numbers) < wanted else 'too long'}: it has {len(numbers):,} "
            f"numbers, but {width} variables on {nodes:,} nodes and {cells:,} cells need {wanted:,}"
        )
    if not centred and _is_by_point(settings, body, width):
        variables = list(numbers[:size].reshape(nodes, width).T)
    else:
        variables = np.split(numbers[:size], np.cumsum(lengths)[:-1])
    if not corners:
        return Zone(line, nodes, variables, centred, _ordered_cells(settings))
    indices = numbers[size:]
    if (bad := (indices != np.rint(indices)) | (indices < 1) | (indices > nodes)).any():
        place = place_of_word(body, first_line, size + int(bad.argmax()))
        raise InputError(f"{place}: {indices[bad][0]:g} is not a node from 1 to {nodes}")
    return Zone(
        line, nodes, variables, centred, indices.astype(np.int64).reshape(cells, corners) - 1
    )


def _sizes(settings: _Settings) -> tuple[int, int, int]:
    """The numbers of nodes and cells, and of corners listed for a cell: none if it is ordered."""
    kind = settings.word("ZONETYPE", "ET")
    if kind in _CORNERS:
        return (
            settings.count("NODES", "N", "I"),
            settings.count("ELEMENTS", "E", "J"),
            _CORNERS[kind],
        )
    if kind not in (None, "ORDERED") or settings.word("NODES", "N"):
        raise InputError(
            f"{settings.place}: ZONETYPE must be FETRIANGLE, FEQUADRILATERAL or ORDERED, "
            f"not {quoted(kind or 'missing')}"
        )
    fast, slow = _ordered_shape(settings)
    return fast * slow, (fast - 1) * (slow - 1), 0


def _ordered_shape(settings: _Settings) -> list[int]:
    sides = [side for name in "IJK" if (side := settings.count(name, default="1")) > 1]
    if len(sides) != 2:
        raise InputError(f"{settings.place}: the zone must be a surface: I × J, or of elements")
    return sides


def _ordered_cells(settings: _Settings) -> Ints:
    fast, slow = _ordered_shape(settings)
    first = np.arange(fast * slow).reshape(slow, fast)[:-1, :-1].reshape(-1, 1)
    return first + np.array([0, 1, fast + 1, fast])


def _centred(settings: _Settings, width: int) -> frozenset[int]:
    """The variables, from 0, that are given by cell: ([4-5]=CELLCENTERED) or a word for each."""
    location = settings.word("VARLOCATION") or ""
    if "[" not in location:
        words = re.findall(r"[A-Z]+", location)
        return frozenset(n for n, word in enumerate(words) if word == "CELLCENTERED")
    centred: set[int] = set()
    for span in ",".join(_LOCATION.findall(location)).replace(",", " ").split():
        ends = parse_integers(span.split("-"), lambda _: f"{settings.place}, VARLOCATION")
        if not 1 <= ends[0] <= ends[-1] <= width:
            raise InputError(f"{settings.place}: VARLOCATION has {span}, of {width} variables")
        centred.update(range(ends[0] - 1, ends[-1]))
    return frozenset(centred)


def _is_by_point(settings: _Settings, body: str, width: int) -> bool:
    packing = settings.word("DATAPACKING", "F")
    if packing is None:  # the default has changed between releases, so the first line decides
        return len(body.lstrip().partition("\n")[0].split()) == width
    if packing not in _PACKINGS:
        raise InputError(f"{settings.place}: packing must be POINT or BLOCK, not {quoted(packing)}")
    return _PACKINGS[packing]


def _spelled_out(body: str, place: str) -> str:
    if "*" not in body:
        return body
    if (
        sum(int(count) * (1 + len(word) // 16) for count, word in _REPEAT.findall(body))
        > MOST_REPEATED
    ):
        raise InputError(
            f"{place}: the zone repeats more than the limit of {MOST_REPEATED:,} numbers"
        )
    return _REPEAT.sub(lambda found: f"{found[2]} " * int(found[1]), body)
