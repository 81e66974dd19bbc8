"""Input for thermal solvers: ESATAN's and SINDA/FLUINT's conductors, and SINDA's arrays.

Nodes count from 1. Couplings are in m², without σ, and each pair stands once. Inactive sides
carry no heat, so they have neither a node nor conductors.
"""

import textwrap
from collections.abc import Iterable, Iterator
from typing import TextIO

from scipy.sparse import triu

from steradian._core.atomic import PathLike
from steradian._files.outputs import text_output
from steradian._orbit.result import OrbitLoads, watts_by_time
from steradian._thermal.couplings import Couplings, emission_of

_SUBMODEL = "MAIN"
_INDENT = " " * 8  # SINDA keeps column 1 for headers and comments
_WIDTH = 78  # of a line, which any version of either solver reads whole
_SPACE_NODE = 99999  # in ESATAN


def write_esatan(path: PathLike, couplings: Couplings, time: float | None = None) -> None:
    """`time` is that of the pose, if the couplings are for one pose of an orbit."""
    space = max(_SPACE_NODE, 10 ** len(str(len(couplings.areas) + 2)) - 1)
    with text_output(path) as file:
        _write_preamble(file, "#", couplings, time)
        _comment(file, "#", f"Node {space} is space.")
        file.write("$CONDUCTORS\n")
        for one, other, area in _conductors(couplings):
            file.write(f"    GR({one}, {space if other is None else other}) = {area:.12E};\n")


def write_sinda(path: PathLike, couplings: Couplings, time: float | None = None) -> None:
    """`time` is as for `write_esatan`."""
    with text_output(path) as file:
        _write_preamble(file, "C", couplings, time)
        _comment(file, "C", "SPACE.1 is space.")
        file.write(f"HEADER CONDUCTOR DATA, {_SUBMODEL}\n")
        for n, (one, other, area) in enumerate(_conductors(couplings), 1):
            end = "SPACE.1" if other is None else f"{_SUBMODEL}.{other}"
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


def _write_preamble(file: TextIO, mark: str, couplings: Couplings, time: float | None) -> None:
    _comment(file, mark, "Radiative couplings from steradian, in m2, without sigma.")
    if time is not None:
        _comment(file, mark, f"They are for the pose at time {time:.9g} s.")
    elif couplings.times is not None:
        _comment(file, mark, f"They are the mean over an orbit, from {len(couplings.times)} times.")
    _comment(file, mark, f"The radiating area is {couplings.areas.sum():.6g} m2 in all.")
    largest_error = couplings.error.max(initial=0.0)
    _comment(file, mark, f"The largest error of a coupling is {largest_error:.3g} m2.")
    if couplings.blocked.any():
        blocked = couplings.blocked.sum()
        percent = 100 * blocked / emission_of(couplings).sum()
        _comment(file, mark, "Inactive sides carry no heat, so no conductor leads to them.")
        _comment(file, mark, f"That leaves out {blocked:.6g} m2, {percent:.3g} % of the emission.")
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


def _conductors(couplings: Couplings) -> Iterator[tuple[int, int | None, float]]:
    """The two nodes and the area of each conductor. The second node is None for space."""
    pairs = triu(couplings.matrix, 1, "csr").sorted_indices()
    for node in range(len(couplings.areas)):
        row = slice(*pairs.indptr[node : node + 2])
        for other, area in zip(pairs.indices[row].tolist(), pairs.data[row].tolist(), strict=True):
            if area > 0:
                yield node + 1, other + 1, area
        if couplings.space[node] > 0:
            yield node + 1, None, couplings.space[node]
