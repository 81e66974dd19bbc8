"""A diagnosis in words: what was found, where, and what to do about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steradian._checks.diagnosis import Diagnosis
from steradian._checks.layout import Layout
from steradian._checks.naming import Namer, counted
from steradian._core.arrays import Ints, Mask
from steradian._core.spelling import option
from steradian._geometry.flaws import IN_ORDER, NO_DATA

_MOST_LEAKS = 5
_BACKS_WORTH_A_NOTE = 0.005
_BACKS_THAT_SPOIL = 0.05
_HIDDEN_THAT_SPOILS = 0.001


@dataclass(frozen=True, eq=False, repr=False)
class Finding:
    """One problem or note of a `CheckReport`.

    Attributes
    ----------
    is_problem : bool
        Or else it is a note.
    title : str
        What was found.
    faces : (n,)
        All the faces concerned, however few of them `places` lists.
    places : list of str
        Where it is, in words.
    remedy : str
        What to do. Any keyword in it is one of `Scene` and `read_scene`.
    """

    __module__ = "steradian"

    is_problem: bool
    title: str
    faces: Ints
    places: list[str]
    remedy: str

    def __repr__(self) -> str:
        heading = f"{'problem' if self.is_problem else 'note'}: {self.title}"
        return "\n  ".join([heading, *self.places, f"remedy: {self.remedy}"])


def findings_of(found: Diagnosis, name: Namer) -> list[Finding]:
    kinds = (
        _broken,
        _reversed,
        _outward,
        _leaks,
        _backs,
        _covered,
        _hidden,
        _ambiguities,
        _warped,
        _empty,
    )
    return [finding for kind in kinds for finding in kind(found, name)]


def _counting(is_problem: bool, noun: str, faces: Ints, remedy: str, name: Namer) -> Finding:
    return Finding(is_problem, counted(len(faces), noun), faces, [name.faces(faces)], remedy)


def _broken(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    if found.wild:
        yield Finding(
            True, "a vertex is far from the rest", found.wild_faces, [found.wild], NO_DATA
        )
    if (faces := found.crossing).size:
        yield _counting(True, "self-crossing face", faces, IN_ORDER, name)


def _reversed(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    if (faces := found.reversed).size:
        yield _counting(True, "reversed face", faces, name.flip(faces), name)


def _outward(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    if not found.outward.size:
        return
    flip = name.flip(np.setxor1d(found.outward, found.reversed))
    if found.reversed.size:
        flip += ", which puts the reversed faces right too"
    if found.is_room_shaped:
        title = "the mesh looks like a room, but it faces outward"
        remedy = f"{flip}; a body that is seen from outside needs nothing"
        yield Finding(True, title, found.outward, [], remedy)
    else:
        remedy = f"if it is a room or a cavity, {flip}"
        yield Finding(False, "the mesh is a body", found.outward, [], remedy)


def _leaks(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    is_enclosure = found.layout is Layout.ENCLOSURE
    loss = f"about {100 * found.escaping:.2g} % of the view escapes"
    if found.leaks:
        shown = found.leaks if name.in_full else found.leaks[:_MOST_LEAKS]
        places = [
            f"around ({', '.join(f'{x:.7g}' for x in leak.centre)}), {leak.length:.3g} of open "
            f"edge beside {name.faces(leak.faces)}"
            for leak in shown
        ]
        places += ["..."] * (len(shown) < len(found.leaks))
        title = counted(len(found.leaks), "leak") + (f": {loss}" if found.escaping else "")
        remedy = "add the missing face or close the gap, unless it is meant to be open"
        is_one_body = found.is_one_piece and found.layout is Layout.BODY
        faces = np.unique(np.concatenate([leak.faces for leak in found.leaks]))
        yield Finding(is_enclosure or is_one_body, title, faces, places, remedy)
    elif found.escaping:
        places = [f"most of all from {name.faces(found.escaping_most)}"]
        remedy = "close the gap that can be seen from there"
        yield Finding(True, f"a leak: {loss}", found.escaping_most, places, remedy)


def _backs(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    if found.on_backs > _BACKS_WORTH_A_NOTE:
        yield Finding(
            bool(found.on_backs > _BACKS_THAT_SPOIL),
            f"about {100 * found.on_backs:.2g} % of the view lands on the backs of faces",
            found.exposed,
            [name.faces(found.exposed)],
            f"for thin sheets, add {name.options('two_sided', found.exposed)}; "
            f"use {option('flip')} instead on any that face the wrong way",
        )


def _covered(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    covered = found.covered
    if covered is None or not covered.faces.size:
        return
    title = (
        f"{counted(len(covered.faces), 'covered face')}: "
        f"an area of {covered.area_in_words()} lies {covered.place}"
    )
    remedy = "none, if the parts are meant to meet there: covered area exchanges no radiation"
    if covered.leaking.size:
        remedy = (
            f"cut out the covered parts of {name.faces(covered.leaking)}, or make obstacles of "
            "those that are wholly covered: they see past the faces that they lie on"
        )
    yield Finding(False, title, covered.faces, [name.faces(covered.faces)], remedy)


def _hidden(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    def pairs(which: Mask, verb: str) -> list[str]:
        faces = zip(found.hidden[which], found.hiding[which], strict=True)
        return [f"{face} {verb} {other}" for face, other in faces]

    harm = "each adds to the area, but nothing reaches it"
    if copies := pairs(found.is_copy, "repeats"):
        title, place = counted(len(copies), "duplicate face"), f"face {name.some(copies)}"
        yield Finding(
            True, title, found.hidden[found.is_copy], [place], f"delete the copies: {harm}"
        )
    if others := pairs(~found.is_copy, "is hidden by"):
        title, place = counted(len(others), "hidden face"), f"face {name.some(others)}"
        remedy = f"delete them, or give them a group of their own, which then wins: {harm}"
        spoils = bool(found.hidden_share > _HIDDEN_THAT_SPOILS)
        yield Finding(spoils, title, found.hidden[~found.is_copy], [place], remedy)


def _ambiguities(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    for gap in found.ambiguities:
        yield Finding(True, gap.finding, gap.faces, [name.faces(gap.faces)], gap.remedy)


def _warped(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    if (faces := found.warped).size:
        remedy = "each is folded into triangles; to choose the folds, triangulate it yourself"
        yield _counting(False, "warped face", faces, remedy, name)


def _empty(found: Diagnosis, name: Namer) -> Iterator[Finding]:
    if (faces := found.empty).size:
        remedy = "a face without area gets a row of zeros; delete it if you do not want one"
        yield _counting(False, "empty face", faces, remedy, name)
