"""The JSON of a CityJSON file, or of a sequence of features after one, and its city objects."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from steradian._core.errors import InputError, listed
from steradian._files.meshes.json_entries import Entry, parsing_json
from steradian._files.meshes.notices import notice
from steradian._files.text import line_at, quoted

_VERSIONS = "1.0", "1.1", "2.0"
_BETWEEN_VALUES = re.compile(r"[\s\x1e]*")  # RFC 7464 starts each with a record separator
# Of two members with one name, JSON keeps the last. With these, that would lose or move surfaces.
_ONLY_ONCE = {"CityObjects", "vertices", "transform", "geometry", "boundaries", "semantics"}


@dataclass(eq=False)
class CityObject:
    name: str
    kind: str
    entry: Entry
    vertices: range  # those of the file that its indices count among
    parent: "CityObject | None" = field(default=None, repr=False)  # never a CityObjectGroup

    def lineage(self) -> list["CityObject"]:
        """Itself, its parent, and so on up."""
        line = [self]
        while (parent := line[-1].parent) is not None:
            if parent in line:
                raise parent.entry.error("is among its own parents")
            line.append(parent)
        return line


class City(NamedTuple):
    root: Entry
    objects: list[CityObject]
    vertices: list[Any]  # as stored; those of a sequence's features follow one another


class _Repeating(dict[str, Any]):
    """A JSON object in which a name occurs more than once."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def parse_city(text: str) -> City:
    root, *features = _entries(text)
    _check_head(root)
    for feature in features:
        if (kind := feature.get("type", str)) != "CityJSONFeature":
            raise feature.error(f"only a CityJSONFeature may follow, not a {quoted(kind)}")
    objects: list[CityObject] = []
    lists, count = [], 0
    for entry in (root, *features):
        lists.append(entry.get("vertices", list))
        objects += _objects_of(entry, range(count, count := count + len(lists[-1])))
    if twice := _repeated([thing.name for thing in objects]):
        notice(f"{listed('object', map(repr, twice))}: the ID is used more than once; all are read")
    return City(root, objects, list(chain.from_iterable(lists)))


def _entries(text: str) -> Iterator[Entry]:
    """Each JSON object in the text. All but the first have their line for a place."""
    decoder = json.JSONDecoder(strict=False, object_pairs_hook=_members)
    start = first = _after_blanks(text, 0)
    if not text.startswith("{", first):
        raise InputError(f"not CityJSON: it starts with {quoted(text[first:])}")
    line = line_at(text, first)
    while start < len(text):
        with parsing_json(text):
            fields, end = decoder.raw_decode(text, start)
        yield Entry(fields, f"line {line}" if start > first else "")
        end = _after_blanks(text, end)
        start, line = end, line + text.count("\n", start, end)


def _after_blanks(text: str, start: int) -> int:
    blanks = _BETWEEN_VALUES.match(text, start)
    return blanks.end() if blanks else start


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) == len(pairs):
        return fields
    if vital := _ONLY_ONCE.intersection(_repeated([name for name, _ in pairs])):
        raise InputError(f"a JSON object has more than one member called {min(vital)!r}")
    return _Repeating(pairs)


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _check_head(root: Entry) -> None:
    kind = str(root.get("type", object, ""))
    if kind == "CityJSONFeature":
        raise InputError("the features need the CityJSON object with their transform before them")
    if kind != "CityJSON":
        raise InputError(f"not CityJSON: its type is {quoted(kind) if kind else 'missing'}")
    version = str(root.get("version", object))
    if ".".join(version.split(".")[:2]) not in _VERSIONS:
        raise InputError(f"this is CityJSON {quoted(version)}; {', '.join(_VERSIONS)} are read")


def _objects_of(holder: Entry, vertices: range) -> list[CityObject]:
    members = holder.get("CityObjects", dict)
    start = f"{holder.place}, " if holder.place else ""
    objects = []
    for name, fields in members.pairs if isinstance(members, _Repeating) else members.items():
        entry = Entry(fields, f"{start}CityObjects[{name!r}]")
        objects.append(CityObject(name, entry.get("type", str), entry, vertices))
    _link(objects)
    return objects


def _link(objects: list[CityObject]) -> None:
    """Set the parents. A file should state each link from both ends, and one will do."""
    named = {thing.name: thing for thing in objects if thing.kind != "CityObjectGroup"}
    for thing in named.values():
        for name in map(str, thing.entry.get("children", list, [])):
            if name in named:
                named[name].parent = thing
    for thing in objects:
        for name in map(str, reversed(thing.entry.get("parents", list, []))):
            thing.parent = named.get(name, thing.parent)
