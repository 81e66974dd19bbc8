"""`Couplings` and `OrbitLoads` in the format that a path asks for."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import triu

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.npz import write_npz
from steradian._factors.storage import matrix_arrays
from steradian._files.csv_writer import write_csv, write_csv_parts
from steradian._files.decks import write_esatan, write_sinda, write_sinda_loads
from steradian._files.face_results import write_face_results
from steradian._files.text import in_file
from steradian._geometry.mesh import Mesh
from steradian._orbit.result import SOURCES, OrbitLoads, fluxes_of, watts_by_time
from steradian._thermal.couplings import Couplings

COUPLING_FORMATS = ("d", "k", "csv", "npz")
LOAD_FORMATS = ("csv", "k", "vtu", "npz")

_COUPLINGS_VERSION = {"steradian_couplings": 1}
_LOADS_VERSION = {"steradian_orbit_loads": 1}
_ENDS = "space", "blocked", "dropped"
_PAIRS = ["from", "to", "coupling (m2)", "from_group", "to_group"]
_ROWS_AT_ONCE = 256


def write_couplings(path: PathLike, kind: str, couplings: Couplings) -> None:
    if kind == "npz":
        others = {name: getattr(couplings, name) for name in (*_ENDS, "areas", "groups")}
        write_npz(path, _COUPLINGS_VERSION | matrix_arrays(couplings.matrix) | others)
    elif kind == "csv":
        write_csv_parts(path, _PAIRS, _pairs(couplings))
    else:
        (write_esatan if kind == "d" else write_sinda)(path, couplings)


def _pairs(couplings: Couplings) -> Iterator[dict[str, NDArray]]:
    """Each pair once, a node with itself too; and then each end by name, which has no group."""
    upper, groups = triu(couplings.matrix, 0, "csr").sorted_indices(), couplings.groups
    for start in range(0, len(groups), _ROWS_AT_ONCE):
        part = upper[start : start + _ROWS_AT_ONCE].tocoo()
        nodes = part.row + start
        yield dict(
            zip(_PAIRS, (nodes, part.col, part.data, groups[nodes], groups[part.col]), strict=True)
        )
    for end in _ENDS:
        areas = getattr(couplings, end)
        nodes = np.flatnonzero(areas)
        columns = (
            nodes,
            np.full(len(nodes), end),
            areas[nodes],
            groups[nodes],
            np.full(len(nodes), ""),
        )
        yield dict(zip(_PAIRS, columns, strict=True))


def check_loads(outputs: dict[PathLike, str], loads: OrbitLoads, mesh: Mesh | None) -> None:
    """Raise now what would stop one of the files from being written."""
    for path, kind in outputs.items():
        if kind == "vtu" and (mesh is None or len(mesh) != len(loads.areas)):
            raise InputError(
                f"{path}: a VTU file needs loads by face, and their scene as the third argument"
            )
        if kind == "k":
            with in_file(path):
                watts_by_time(loads, "a SINDA file")


def write_loads(path: PathLike, kind: str, loads: OrbitLoads, mesh: Mesh | None) -> None:
    has_times, means = loads.solar.ndim == 2, fluxes_of(loads.mean())
    if kind == "k":
        write_sinda_loads(path, loads)
    elif kind == "csv" and has_times:
        names, watts = watts_by_time(loads, "a table by time")
        places = {
            "time (s)": np.repeat(loads.times, len(names)),
            "group": np.tile(names, len(loads.times)),
        }
        write_csv(
            path, places | {f"{name} (W)": values.T.ravel() for name, values in watts.items()}
        )
    elif kind == "npz":
        faces = {"face": np.arange(len(loads.areas)), "group": loads.groups, "area": loads.areas}
        by_time = {f"{name}_by_time": getattr(loads, name) for name in SOURCES if has_times}
        times = {"times": loads.times, "eclipsed": loads.eclipsed}
        write_npz(path, _LOADS_VERSION | faces | means | times | by_time)
    else:
        if has_times:
            digits = len(str(len(loads.times) - 1))
            steps = enumerate(zip(loads.times, loads.total.T, strict=True))
            means |= {
                f"total_{n:0{digits}d} at {time:.9g} s": values for n, (time, values) in steps
            }
        write_face_results(path, means, areas=loads.areas, groups=loads.groups, mesh=mesh)
