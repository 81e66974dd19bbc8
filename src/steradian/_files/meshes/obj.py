"""Wavefront OBJ. The latest `o` or `g` line names the group. Material files are not opened."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from steradian._core.arrays import Ints, offsets_from_counts
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._files.meshes.building import grouped_in_runs
from steradian._files.text import parse_integers, parse_numbers, quoted, read_text
from steradian._geometry.mesh import DEFAULT_GROUP, Mesh

# Statements that say nothing about the faces. Any other word is refused: were it a damaged `v`,
# every later face would take the wrong vertices.
_IGNORED = re.compile(
    "vt|vn|vp|vc|vw|s|l|p|mg|usemtl|mtllib|usemap|maplib|bevel|c_interp|d_interp|lod|shadow_obj"
    "|trace_obj|ctech|stech|cstype|deg|bmat|step|curv|curv2|parm|trim|hole|scrv|sp|end|con"
)
_NUMBERS_IN_VERTEX = (3, 4, 6, 7)  # x y z, then a weight, a colour or both
_COMMENT_AFTER_NAME = re.compile(r"(?:^|\s)#(?:\s.*)?$")  # "Wall #2" is a name


@dataclass
class _Statements:
    """The words of the `v` and `f` lines, and where each line was."""

    coordinates: list[str] = field(default_factory=list)
    vertex_lines: list[int] = field(default_factory=list)
    indices: list[str] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    face_lines: list[int] = field(default_factory=list)
    group_starts: list[int] = field(default_factory=lambda: [0])
    group_names: list[str] = field(default_factory=lambda: [DEFAULT_GROUP])
    object_name: str = DEFAULT_GROUP

    def add_vertex(self, words: list[str], number: int) -> None:
        if len(words) not in _NUMBERS_IN_VERTEX:
            raise InputError(f"line {number}: a vertex needs 3 coordinates, not {len(words)}")
        self.coordinates += words[:3]
        self.vertex_lines.append(number)

    def add_face(self, words: list[str], number: int) -> None:
        if len(words) < 3:
            raise InputError(f"line {number}: a face needs 3 or more vertices, not {len(words)}")
        self.indices += words
        self.sizes.append(len(words))
        self.face_lines.append(number)

    def start_group(self, keyword: str, line: str) -> None:
        name = _COMMENT_AFTER_NAME.sub("", line.strip()[len(keyword) :]).strip()
        if keyword == "o":
            self.object_name = name
        self.group_starts.append(len(self.sizes))
        self.group_names.append(self.object_name if name in ("", DEFAULT_GROUP) else name)


def read_obj(path: PathLike, encoding: str | None = None) -> Mesh:
    found = _scan(read_text(path, encoding))
    vertices = parse_numbers(found.coordinates, lambda i: f"line {found.vertex_lines[i // 3]}")
    mesh = Mesh.from_flat(
        vertices.reshape(-1, 3), _corners(found), offsets_from_counts(found.sizes)
    )
    return grouped_in_runs(mesh, found.group_starts, found.group_names)


def _scan(text: str) -> _Statements:
    found = _Statements()
    for number, line in _joined_lines(text):
        if not (words := line.partition("#")[0].split()):
            continue
        keyword = words.pop(0).lower()
        if keyword == "v":
            found.add_vertex(words, number)
        elif keyword in ("f", "fo"):
            found.add_face(_without_textures(words, number) if "/" in line else words, number)
        elif keyword in ("g", "o"):
            found.start_group(keyword, line)
        elif keyword == "surf":
            raise InputError(f"line {number}: a free-form surface; export the model as polygons")
        elif not _IGNORED.fullmatch(keyword):
            raise InputError(f"line {number}: {quoted(keyword)} is not an OBJ statement")
    return found


def _joined_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, each joined to the next if it ends in a backslash outside a comment."""
    held: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        if "\\" in line and "#" not in line and line.rstrip().endswith("\\"):
            held.append(line.rstrip()[:-1])
        elif held:
            yield number - len(held), " ".join([*held, line])
            held = []
        else:
            yield number, line
    if held:
        raise InputError(f"line {number}: cut short after a backslash")


def _without_textures(words: list[str], number: int) -> list[str]:
    """The vertex indices of corners written as v/vt, v//vn or v/vt/vn."""
    if words and words[-1].count("/") < words[0].count("/"):
        raise InputError(f"line {number}: the corner {quoted(words[-1])} is cut short")
    return [word.partition("/")[0] for word in words]


def _corners(found: _Statements) -> Ints:
    """Indices from 0. The file counts from 1, or backward from the latest vertex."""
    lines = np.repeat(np.array(found.face_lines, np.int64), found.sizes)
    indices = parse_integers(found.indices, lambda i: f"line {lines[i]}")
    so_far, total = np.searchsorted(found.vertex_lines, lines), len(found.vertex_lines)
    corners = np.where(indices < 0, so_far + indices, indices - 1)
    if (wild := np.flatnonzero((corners < 0) | (corners >= total))).size:
        i = wild[0]
        raise InputError(
            f"line {lines[i]}: vertex index {indices[i]} is out of range "
            f"for {so_far[i] if indices[i] < 0 else total} vertices, counted from 1"
        )
    return corners
