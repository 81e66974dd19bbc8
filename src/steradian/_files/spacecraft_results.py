"""`Couplings` and `OrbitLoads` in the format that a path asks for."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, triu, vstack

from steradian._core.arrays import Floats, Ints
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.npz import write_npz
from steradian._factors.storage import matrix_arrays
from steradian._files.csv_writer import write_csv, write_csv_parts
from steradian._files.decks import write_esatan, write_sinda, write_sinda_loads
from steradian._files.face_results import face_labels, write_face_results
from steradian._files.outputs import check_writable, checked_outputs
from steradian._files.text import in_file
from steradian._geometry.mesh import Mesh
from steradian._orbit.result import SOURCES, OrbitLoads, fluxes_of, watts_by_time
from steradian._thermal.couplings import Couplings

COUPLING_FORMATS = ("d", "k", "csv", "npz")
LOAD_FORMATS = ("csv", "k", "vtu", "npz")

_COUPLINGS_VERSION = {"steradian_couplings": 1}
_LOADS_VERSION = {"steradian_orbit_loads": 1}
_ENDS = "space", "blocked", "dropped"
_NODE_ERRORS = "space_error", "blocked_error", "error"
_PAIRS = ["from", "to", "coupling (m2)", "from_group", "to_group", "error (m2)", "from_error (m2)"]
_ROWS_AT_ONCE = 256
_POSE_DIGITS = 3


def write_couplings(
    path: PathLike, kind: str, couplings: Couplings, time: float | None = None
) -> None:
    """`time` is that of the pose, if the couplings are for one pose of an orbit."""
    if kind == "npz":
        write_npz(path, _coupling_arrays(couplings) | ({} if time is None else {"time": time}))
    elif kind == "csv":
        write_csv_parts(path, _PAIRS, _pairs(couplings))
    else:
        (write_esatan if kind == "d" else write_sinda)(path, couplings, time)


def checked_coupling_outputs(paths: Sequence[PathLike], poses: int) -> dict[PathLike, str]:
    """The format of each output. Raises now if it, or the file of a pose, cannot be written."""
    outputs = checked_outputs(paths, COUPLING_FORMATS)
    named = {Path(path) for path in outputs}
    for path in outputs:
        for own in pose_paths(path, poses):
            if own in named:
                raise InputError(f"{own}: it is an output, and also the file of a pose of {path}")
            check_writable(own)
    return outputs


def pose_paths(path: PathLike, count: int) -> list[Path]:
    """NAME-000.EXT, NAME-001.EXT and so on, for `count` poses of the output NAME.EXT."""
    whole = Path(path)
    name, _, extension = whole.name.rpartition(".")
    digits = max(_POSE_DIGITS, len(str(count - 1)))
    return [whole.with_name(f"{name}-{n:0{digits}d}.{extension}") for n in range(count)]


def _coupling_arrays(couplings: Couplings) -> dict[str, Any]:
    arrays = _COUPLINGS_VERSION | matrix_arrays(couplings.matrix)
    for name in (*_ENDS, "areas", "groups", *_NODE_ERRORS):
        arrays[name] = getattr(couplings, name)
    arrays |= _sparse_arrays("matrix_error", couplings.matrix_error)
    if couplings.times is None:
        return arrays

    arrays["times"] = couplings.times
    for name in (*_ENDS, *_NODE_ERRORS):
        columns = [getattr(pose, name) for pose in couplings.by_time]
        arrays[f"{name}_by_time"] = np.column_stack(columns)
    for name in ("matrix", "matrix_error"):
        # The matrices of the poses stand one below the other, as (times × nodes, nodes).
        stacked = vstack([getattr(pose, name) for pose in couplings.by_time], "csr")
        arrays |= _sparse_arrays(f"{name}_by_time", stacked)
    return arrays


def _sparse_arrays(name: str, matrix: csr_array) -> dict[str, NDArray]:
    return {f"{name}_{part}": getattr(matrix, part) for part in ("data", "indices", "indptr")}


def _pairs(couplings: Couplings) -> Iterator[dict[str, NDArray]]:
    """Each pair once, a node with itself too; and then each end by name, which has no group.

    A coupling of 0 is listed if it has an error.
    """
    groups = couplings.groups

    def part(
        nodes: Ints, others: NDArray, other_groups: NDArray, areas: Floats, errors: Floats
    ) -> dict[str, NDArray]:
        columns = nodes, others, areas, groups[nodes], other_groups, errors, couplings.error[nodes]
        return dict(zip(_PAIRS, columns, strict=True))

    upper = triu(couplings.matrix, 0, "csr")
    upper_error = triu(couplings.matrix_error, 0, "csr")
    for start in range(0, len(groups), _ROWS_AT_ONCE):
        block = slice(start, start + _ROWS_AT_ONCE)
        rows, others, areas, errors = _entries_of_either(upper[block], upper_error[block])
        yield part(rows + start, others, groups[others], areas, errors)

    # The sum of the dropped couplings has no estimate of its error.
    end_errors = couplings.space_error, couplings.blocked_error, np.full(len(groups), np.nan)
    for end, errors in zip(_ENDS, end_errors, strict=True):
        areas = getattr(couplings, end)
        nodes = np.flatnonzero((areas != 0) | (errors > 0))
        names = np.full(len(nodes), end)
        yield part(nodes, names, np.full(len(nodes), ""), areas[nodes], errors[nodes])


def _entries_of_either(first: csr_array, second: csr_array) -> tuple[Ints, Ints, Floats, Floats]:
    """The rows and columns that either matrix stores, in order, and both matrices' values there."""
    width = first.shape[1]
    matrices = first.tocoo(), second.tocoo()
    places = [matrix.row.astype(np.int64) * width + matrix.col for matrix in matrices]
    union = np.union1d(*places)
    values = np.zeros((2, len(union)))
    for n, matrix in enumerate(matrices):
        values[n, np.searchsorted(union, places[n])] = matrix.data
    return union // width, union % width, values[0], values[1]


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
    has_times = loads.solar.ndim == 2
    mean = loads.mean()
    means = fluxes_of(mean) | {"error": mean.error}
    if kind == "k":
        write_sinda_loads(path, loads)
    elif kind == "csv" and has_times:
        names, watts = watts_by_time(loads, "a table by time")
        groups = loads.by_group()
        watts["error"] = groups.error * groups.areas[:, None]
        places = {
            "time (s)": np.repeat(loads.times, len(names)),
            "group": np.tile(names, len(loads.times)),
        }
        write_csv(
            path, places | {f"{name} (W)": values.T.ravel() for name, values in watts.items()}
        )
    elif kind == "npz":
        faces = face_labels(loads.areas, loads.groups, mesh)
        by_time = {f"{name}_by_time": getattr(loads, name) for name in SOURCES if has_times}
        times = {"times": loads.times, "eclipsed": loads.eclipsed}
        write_npz(path, _LOADS_VERSION | faces | means | times | by_time | _load_errors(loads))
    else:
        if has_times:
            digits = len(str(len(loads.times) - 1))
            steps = enumerate(zip(loads.times, loads.total.T, strict=True))
            means |= {
                f"total_{n:0{digits}d} at {time:.9g} s": values for n, (time, values) in steps
            }
        write_face_results(path, means, areas=loads.areas, groups=loads.groups, mesh=mesh)


def _load_errors(loads: OrbitLoads) -> dict[str, NDArray]:
    """The errors of the groups, which those of their faces do not give, and the errors by time."""
    groups = loads.by_group()
    arrays: dict[str, NDArray] = {"group_names": groups.groups, "group_error": groups.mean().error}
    if loads.solar.ndim == 2:
        for source in SOURCES:
            arrays[f"{source}_error_by_time"] = getattr(loads, f"{source}_error")
            arrays[f"group_{source}_error_by_time"] = getattr(groups, f"{source}_error")
    return arrays
