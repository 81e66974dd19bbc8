"""The elements of a .vs3 file, in format 3 or 3a, as View3D's manual describes them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import cosdg, sindg

from steradian._core.arrays import Floats
from steradian._core.errors import InputError, warn
from steradian._files.text import parse_integers, parse_numbers, quoted, to_number

_LARGEST_NUMBER = 1e30
_COMMENT = re.compile(r"!.*|(?<!\S)/.*")
_SEPARATOR = re.compile(r"[\s,]+")
_CONTINUES = frozenset("0123456789+-.\N{MINUS SIGN}")
_NUMBERS_OF_SHAPE = {"R": 2, "T": 6, "Q": 8}
_WHOLE_CONTROLS = ("encl", "emit", "out", "row", "col")
_CONTROLS_WITHOUT_EFFECT = ("maxu", "maxo", "mino", "list")


@dataclass
class Controls:
    """The settings on the C lines."""

    eps: float = 1e-4
    encl: int = 0
    emit: int = 0
    out: int = 0
    row: int = 0
    col: int = 0
    line: int = 0
    ignored: list[str] = field(default_factory=list)


class Surface(NamedTuple):
    """One S, O, M or N element. Surfaces are numbered from 1, and 0 means none."""

    kind: str
    number: int
    corners: Floats  # (3 or 4, 3)
    base: int
    combined_with: int
    emissivity: float
    name: str
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: surface {self.number} {cause}")


class _Element(NamedTuple):
    """A line that starts with a letter, and the lines of numbers that continue it."""

    kind: str
    line: int
    words: list[str]
    lines: list[int]  # the line of each word

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def integers(self, start: int, stop: int) -> list[int]:
        return parse_integers(self.words[start:stop], self._place_from(start)).tolist()

    def numbers(self, start: int, stop: int) -> Floats:
        values = parse_numbers(self.words[start:stop], self._place_from(start))
        if np.abs(values).max() > _LARGEST_NUMBER:
            raise self.error(f"a number is beyond the limit of {_LARGEST_NUMBER:g}")
        return values

    def number(self, noun: str, expected: int) -> int:
        if (number := self.integers(0, 1)[0]) != expected:
            raise self.error(f"{noun} {number} is out of sequence: {expected} comes next")
        return number

    def require(self, count: int, fields: str) -> None:
        if len(self.words) < count:
            raise self.error(f"too few values: {self.kind} needs {fields}")

    def require_end(self, count: int, fields: str) -> None:
        """Allow a remark after `count` words, but no further number."""
        self.require(count, fields)
        if len(self.words) > count and to_number(self.words[count]) is not None:
            raise InputError(f"line {self.lines[count]}: too many values: {self.kind} has {fields}")

    def _place_from(self, start: int) -> Callable[[int], str]:
        return lambda i: f"line {self.lines[start + i]}"


def parse(text: str, source: object) -> tuple[Controls, list[Surface]]:
    """The controls and the surfaces. `source` names the file in a warning."""
    controls, layout = Controls(), "3"
    vertices: list[Floats] = []
    surfaces: list[Surface] = []
    for element in _elements(text):
        if element.kind in "E*":
            break
        if element.kind == "C":
            _set_controls(controls, element)
        elif element.kind == "F":
            layout = _layout(element)
        elif element.kind == "V":
            vertices.append(_vertex(element, len(vertices) + 1))
        elif element.kind in "SOMN" and layout == "3":
            surfaces.append(_indexed_surface(element, len(surfaces) + 1, vertices))
        elif element.kind in "SOMN":
            surfaces.append(_placed_surface(element, len(surfaces) + 1))
        elif element.kind != "T":
            raise element.error(f"no element of a .vs3 file starts with {element.kind!r}")
    else:
        _report_missing_end(text, source, bool(surfaces))
    if not surfaces:
        raise InputError("there are no surfaces")
    return controls, surfaces


def _elements(text: str) -> Iterator[_Element]:
    element = None
    for line, content in enumerate(text.split("\n"), 1):
        words = [word for word in _SEPARATOR.split(_COMMENT.sub("", content)) if word]
        if not words:
            continue
        if words[0][0] not in _CONTINUES:
            if element:
                yield element
            element = _Element(words.pop(0)[0].upper()[0], line, [], [])
            if element.kind in "E*":
                break
        elif not element or element.kind in "TCF":
            raise InputError(f"line {line}: numbers that belong to no vertex or surface")
        element.words.extend(words)
        element.lines.extend([line] * len(words))
    if element:
        yield element


def _report_missing_end(text: str, source: object, has_surfaces: bool) -> None:
    if text.rpartition("\n")[2].strip():
        lines = text.count("\n") + 1
        raise InputError(
            f"line {lines}: cut short: the file ends within a line, with no 'End' line"
        )
    if has_surfaces:
        warn(f"{source}: there is no 'End' line, so the file may be cut short")


def _set_controls(controls: Controls, element: _Element) -> None:
    words = " ".join(element.words).replace("=", " ").split()
    element = element._replace(words=words, lines=[element.line] * len(words))
    if len(words) % 2:
        raise element.error("controls come in pairs, such as eps=1e-4")
    controls.line = element.line
    for n in range(0, len(words), 2):
        name = words[n].lower()
        if name == "eps":
            controls.eps = float(element.numbers(n + 1, n + 2)[0])
        elif name in _WHOLE_CONTROLS:
            setattr(controls, name, element.integers(n + 1, n + 2)[0])
        elif name not in _CONTROLS_WITHOUT_EFFECT:
            controls.ignored.append(quoted(words[n]))


def _layout(element: _Element) -> str:
    layout = element.words[0].lower() if element.words else ""
    if layout not in ("3", "3a"):
        raise element.error(f"the format must be 3 or 3a, not {quoted(layout)}")
    return layout


def _vertex(element: _Element, expected: int) -> Floats:
    element.require_end(4, "a number and three coordinates")
    element.number("vertex", expected)
    return element.numbers(1, 4)


def _indexed_surface(element: _Element, expected: int, vertices: list[Floats]) -> Surface:
    if element.kind == "O" and len(element.words) == 5:  # the rest means nothing for an obstacle
        element = element._replace(words=[*element.words, "0", "0", "0"], lines=[element.line] * 8)
    element.require(8, "a number, four vertices, base, cmb, emit and a name")
    element.number("surface", expected)
    if element.lines[-1] != element.lines[7] and len(element.words) > 9:
        raise InputError(f"line {element.lines[-1]}: numbers that belong to no vertex or surface")
    indices = element.integers(1, 5)
    if indices[3] == 0:
        indices.pop()
    if wild := [index for index in indices if not 1 <= index <= len(vertices)]:
        raise element.error(f"there is no vertex {wild[0]} above this line")
    corners = np.array([vertices[index - 1] for index in indices])
    return _surface(element, expected, corners, 5, len(element.words))


def _placed_surface(element: _Element, expected: int) -> Surface:
    """Format 3a: a shape in a plane that has an origin, an azimuth and a tilt."""
    element.require(6, "a number, a shape, base, cmb, emit and a name")
    element.number("surface", expected)
    shape = element.words[1].upper()
    if shape not in _NUMBERS_OF_SHAPE:
        raise element.error(f"the shape must be R, Q or T, not {quoted(element.words[1])}")
    count = 5 + _NUMBERS_OF_SHAPE[shape]
    start = _start_of_geometry(element)
    element.require_end(start + count, f"{count} numbers after the name, for shape {shape}")
    origin, (azimuth, tilt), flat = np.split(element.numbers(start, start + count), [3, 5])
    plane = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * flat if shape == "R" else flat
    corners = origin + plane.reshape(-1, 2) @ _axes(azimuth % 360, tilt % 360)
    return _surface(element, expected, corners, 2, start)


def _start_of_geometry(element: _Element) -> int:
    """Where the name ends. It has the rest of its line, unless the numbers start there."""
    on_first_line = element.lines.count(element.line)
    rest = element.words[6:on_first_line]
    return 6 if len(rest) >= 3 and to_number(rest[0]) is not None else max(on_first_line, 5)


def _axes(azimuth: float, tilt: float) -> Floats:
    """Rightward and upward in a plane, as seen from its front. The angles are in degrees."""
    east, north = sindg(azimuth), cosdg(azimuth)
    return np.array([[-north, east, 0], [-east * cosdg(tilt), -north * cosdg(tilt), sindg(tilt)]])


def _surface(element: _Element, number: int, corners: Floats, start: int, stop: int) -> Surface:
    """A surface whose base, cmb, emit and name are the words from `start` to `stop`."""
    base, combined_with = element.integers(start, start + 2)
    emissivity = float(element.numbers(start + 2, start + 3)[0])
    name = " ".join(element.words[start + 3 : stop]) or str(number)
    return Surface(
        element.kind, number, corners, base, combined_with, emissivity, name, element.line
    )
