"""Which geometries are read: one level of detail of each object, and no building twice."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from steradian._core.errors import InputError, listed
from steradian._core.spelling import option
from steradian._files.meshes.cityjson.document import CityObject
from steradian._files.meshes.cityjson.surfaces import DEPTHS, surfaces_of
from steradian._files.meshes.json_entries import Entry
from steradian._files.meshes.notices import left_out_from, notice
from steradian._files.text import quoted

_LEVEL = re.compile(r"(?:lod ?)?([0-9])(?:\.([0-9]))?", re.IGNORECASE)
_WITHOUT_AREA = "MultiPoint", "MultiLineString"
_ROOMS = {"BuildingRoom", "BridgeRoom", "TunnelHollowSpace"}  # what they hold is indoors too
_INDOORS = {
    "BuildingStorey",
    "BuildingUnit",
    "BuildingFurniture",
    "BridgeFurniture",
    "TunnelFurniture",
}
_PARTS = {"BuildingPart", "BridgePart", "TunnelPart"}


class Level(NamedTuple):
    major: int
    minor: int  # 0 if there is none

    def __str__(self) -> str:
        return f"{self.major}.{self.minor}" if self.minor else str(self.major)


class Geometry(NamedTuple):
    owner: CityObject
    entry: Entry
    template: Entry | None  # that of an instance
    level: Level


class Wish(NamedTuple):
    """The levels that were asked for, which without a `lod` are all."""

    lowest: Level = Level(0, 0)
    highest: Level = Level(9, 9)

    @classmethod
    def of(cls, lod: str | float | None) -> "Wish":
        if lod is None:
            return cls()
        if (level := _parsed(str(lod))) is None:
            raise InputError(f"{option('lod')} must be a level such as 2 or 2.2, not {lod!r}")
        return cls(level, level if "." in str(lod) else Level(level.major, 9))

    def has(self, level: Level) -> bool:
        return self.lowest <= level <= self.highest

    def merit(self, level: Level) -> tuple[int, ...]:
        """Greatest for the highest that was asked for, then the nearest; least for a footprint."""
        if self.has(level):
            return 2, *level
        major, minor = (own - asked for own, asked in zip(level, self.lowest, strict=True))
        return level.major > 0, -abs(major), -abs(minor) * (major == 0), *level


_Shapes = dict[CityObject, list[Geometry]]


def chosen_geometries(
    objects: list[CityObject], templates: list[Entry], lod: str | float | None
) -> list[Geometry]:
    """In the file's order."""
    wish, shapes = Wish.of(lod), _outdoors(_with_surfaces(objects, templates))
    if not shapes:
        raise InputError("there are no faces")
    held = {thing: {shape.level for shape in own} for thing, own in shapes.items()}
    if not any(map(wish.has, levels := set().union(*held.values()))):
        known = listed("level", sorted(levels))
        raise InputError(f"{option('lod')}: no surfaces are at level {lod}; the file has {known}")
    best = {thing: max(own, key=wish.merit) for thing, own in held.items()}
    for thing in _stood_in_for(held, best, wish):
        del best[thing]
    if lacking := [thing for thing, level in best.items() if not wish.has(level)]:
        others = listed("level", sorted({best[thing] for thing in lacking}))
        notice(f"{_named(lacking)}: not at level {lod}, and so read at {others}")
    return [
        shape for thing, level in best.items() for shape in shapes[thing] if shape.level == level
    ]


@lru_cache(maxsize=128)
def _parsed(text: str) -> Level | None:
    found = _LEVEL.fullmatch(text.strip())
    return Level(int(found[1]), int(found[2] or 0)) if found else None


def _with_surfaces(objects: list[CityObject], templates: list[Entry]) -> _Shapes:
    shapes: _Shapes = defaultdict(list)
    thin = []
    for thing in objects:
        for entry in thing.entry.parts("geometry"):
            template = _template_of(entry, templates)
            source = template or entry
            if (kind := source.get("type", str)) in _WITHOUT_AREA:
                thin.append(entry)
            elif kind not in DEPTHS:
                raise source.error(f"{quoted(kind)} is no type of geometry that can be here")
            elif surfaces_of(source):
                if (level := _parsed(lod := str(source.get("lod", object)))) is None:
                    raise source.error(f"lod must be such as 2 or 2.2, not {quoted(lod)}")
                shapes[thing].append(Geometry(thing, entry, template, level))
    if thin:
        left_out_from(thin[0].place, "shape", len(thin), "points and lines have no area")
    return shapes


def _template_of(entry: Entry, templates: list[Entry]) -> Entry | None:
    if entry.get("type", str) != "GeometryInstance":
        return None
    if (number := entry.whole("template")) >= len(templates):
        raise entry.error(f"template {number} is out of range for {len(templates):,} templates")
    return templates[number]


def _outdoors(shapes: _Shapes) -> _Shapes:
    """Less the outlines of groups, and the interiors of all that has an exterior."""
    groups = [thing for thing in shapes if thing.kind == "CityObjectGroup"]
    lines = {thing: thing.lineage() for thing in shapes}
    indoors = {
        thing
        for thing, line in lines.items()
        if thing.kind in _INDOORS or any(above.kind in _ROOMS for above in line)
    }
    clad = {
        lines[thing][-1]
        for thing, own in shapes.items()
        if indoors and thing not in indoors and any(shape.level.major for shape in own)
    }
    hidden = [thing for thing in shapes if thing in indoors and lines[thing][-1] in clad]
    _left_out(groups, "a CityObjectGroup only outlines its members")
    _left_out(hidden, "interiors, of what has an exterior too")
    gone = {*groups, *hidden}
    return {thing: own for thing, own in shapes.items() if thing not in gone}


def _stood_in_for(
    held: dict[CityObject, set[Level]], best: dict[CityObject, Level], wish: Wish
) -> set[CityObject]:
    """The wholes that their parts show better, and the parts whose whole has the asked level.

    A whole and a part that have a level in common are a house and its annex, and both stay. A
    footprint is always that of the parts too, so it needs no notice.
    """
    parts = [thing for thing in best if thing.kind in _PARTS]
    pairs = [(whole, part) for part in parts for whole in part.lineage()[1:] if whole in best]
    rivals = [
        (whole, part)
        for whole, part in pairs
        if not (best[whole].major and any(level.major for level in held[whole] & held[part]))
    ]
    gone = {
        whole: whole for whole, part in rivals if wish.merit(best[part]) > wish.merit(best[whole])
    }
    for whole, part in rivals:
        if whole not in gone and wish.has(best[whole]) and not wish.has(best[part]):
            gone[part] = whole
    _left_out(
        [thing for thing, whole in gone.items() if best[whole].major],
        "taken for another level of detail of a parent or of parts that are read",
    )
    kept = (pair for pair in pairs if gone.keys().isdisjoint(pair))
    if mixed := list(dict.fromkeys(whole for whole, part in kept if best[whole] != best[part])):
        notice(f"{_named(mixed)}: read along with parts at another level, which may overlap it")
    return set(gone)


def _left_out(things: list[CityObject], reason: str) -> None:
    if things:
        notice(f"left out {_named(things)}: {reason}")


def _named(things: list[CityObject]) -> str:
    return listed("object", (repr(thing.name) for thing in things))
