"""Input for thermal solvers: ESATAN's and SINDA/FLUINT's conductors, and SINDA's arrays.

Nodes count from 1. Couplings are in m², without σ, and each pair stands once.
"""

import textwrap
from collections.abc import Iterable, Iterator
from typing import TextIO

from scipy.sparse import triu

from steradian._core.atomic import PathLike
from steradian._files.outputs import text_output
from steradian._orbit.result import OrbitLoads, watts_by_time
from steradian._thermal.couplings import Couplings

_SUBMODEL = "MAIN"
_INDENT = " " * 8  # SINDA keeps column 1 for headers and comments
_WIDTH = 78  # of a line, which any version of either solver reads whole
_SPACE_NODE = 99999  # in ESATAN; inactive sides are one less


def write_esatan(path: PathLike, couplings: Couplings) -> None:
    space = max(_SPACE_NODE, 10 ** len(str(len(couplings.areas) + 2)) - 1)
    ends = {"space": space, "blocked": space - 1}
    with text_output(path) as file:
        _write_preamble(file, "#", couplings)
        _comment(file, "#", f"Node {space} is space, and node {space - 1} the inactive sides.")
        file.write("$CONDUCTORS\n")
        for one, other, area in _conductors(couplings):
            file.write(f"    GR({one}, {ends.get(str(other), other)}) = {area:.12E};\n")


def write_sinda(path: PathLike, couplings: Couplings) -> None:
    ends = {"space": "SPACE.1", "blocked": "INACTIVE.1"}
    with text_output(path) as file:
        _write_preamble(file, "C", couplings)
        _comment(file, "C", "SPACE.1 is space, and INACTIVE.1 the inactive sides.")
        file.write(f"HEADER CONDUCTOR DATA, {_SUBMODEL}\n")
        for n, (one, other, area) in enumerate(_conductors(couplings), 1):
            end = ends.get(str(other), f"{_SUBMODEL}.{other}")
            file.write(f"{_INDENT}-{n}, {_SUBMODEL}.{one}, {end}, {area:.12e}\n")


def write_sinda_loads(path: PathLike, loads: OrbitLoads) -> None:
    names, watts = watts_by_time(loads, "a SINDA file")
    with text_output(path) as file:
        _comment(file, "C", f"Absorbed heat from steradian, on {loads.areas.sum():.6g} m2 in all.")
        file.write(f"HEADER ARRAY DATA, {_SUBMODEL}\n")
        _write_array(file, 1, "Times, s", map(repr, loads.times.tolist()))
        for node, (name, values) in enumerate(zip(names, watts["total"], strict=True), 1):
            _write_array(
                file, node + 1, f"Watts on node {node}: {name}", (f"{w:.9e}" for w in values)
            )


def _write_array(file: TextIO, number: int, title: str, values: Iterable[str]) -> None:
    _comment(file, "C", title)
    text = f"{number}= " + ", ".join(values)
    lines = textwrap.wrap(text, _WIDTH - len(_INDENT), break_on_hyphens=False)
    file.writelines(f"{_INDENT}{line.rstrip(',')}\n" for line in lines)


def _write_preamble(file: TextIO, mark: str, couplings: Couplings) -> None:
    _comment(file, mark, "Radiative couplings from steradian, in m2, without sigma.")
    _comment(file, mark, f"The radiating area is {couplings.areas.sum():.6g} m2 in all.")
    if couplings.dropped.any():
        _comment(
            file, mark, f"Small couplings of {couplings.dropped.sum() / 2:.6g} m2 are left out."
        )
    for node, (name, area) in enumerate(zip(couplings.groups, couplings.areas, strict=True), 1):
        _comment(file, mark, f"Node {node}, of {area:.6g} m2: {name}")


def _comment(file: TextIO, mark: str, text: str) -> None:
    """Names come from files. Whatever they hold stays within a comment, and in ASCII."""
    text = text.encode("unicode_escape").decode()
    for start in range(0, len(text), _WIDTH - 2):
        file.write(f"{mark} {text[start : start + _WIDTH - 2]}\n")


def _conductors(couplings: Couplings) -> Iterator[tuple[int, int | str, float]]:
    pairs = triu(couplings.matrix, 1, "csr").sorted_indices()
    for node in range(len(couplings.areas)):
        row = slice(*pairs.indptr[node : node + 2])
        for other, area in zip(pairs.indices[row].tolist(), pairs.data[row].tolist(), strict=True):
            yield node + 1, other + 1, area
        for end in ("blocked", "space"):
            if (area := getattr(couplings, end)[node]) > 0:
                yield node + 1, end, area
