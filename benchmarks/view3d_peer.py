"""Run the View3D program on a triangle mesh, as the peer in a benchmark."""

import re
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measuring import peak_bytes
from scipy.sparse import csr_array, vstack

_HEADER_BYTES = 32
_POLL_SECONDS = 0.005
_ROWS_AT_ONCE = 256


class PeerRun(NamedTuple):
    seconds: float  # by the wall clock, reading its input and writing its binary output included
    peak_bytes: int | None  # resident memory; None where there is no /proc
    matrix: csr_array | None  # None if it was stopped at the time limit


def run_view3d(program, vertices, faces, *, eps=1e-4, time_limit=420.0) -> PeerRun:
    """The factors between triangles, `faces` of shape (n, 3), from the View3D at `program`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_vs3(folder / "in.vs3", vertices, faces, f"eps={eps:g} out=1")
        command = [Path(program).resolve(), "in.vs3", "out.bin"]
        seconds, peak, status = _watch(command, folder, time_limit)
        if status:
            log = (folder / "View3D.log").read_text(errors="replace")
            faults = re.findall(r".*(?:ERROR|FATAL).*", log)[:3]
            raise RuntimeError(f"View3D ended with status {status}: {' '.join(faults)}")
        matrix = None if status is None else _read_binary(folder / "out.bin", len(faces))
        return PeerRun(seconds, peak, matrix)


def write_vs3(path, vertices, faces, controls=""):
    with Path(path).open("w") as file:
        file.write(f"T mesh\nC {controls}\nF 3\n")
        for n, (x, y, z) in enumerate(np.asarray(vertices, float).tolist(), 1):
            file.write(f"V {n} {x!r} {y!r} {z!r}\n")
        for n, (a, b, c) in enumerate(np.asarray(faces) + 1, 1):
            file.write(f"S {n} {a} {b} {c} 0 0 0 0.5 f{n}\n")
        file.write("End of data\n")


def _watch(command, folder, time_limit):
    """Seconds, peak memory and exit status, which is None at the time limit."""
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    start, peak = time.perf_counter(), None
    with subprocess.Popen(command, cwd=folder, **quiet) as process:
        try:
            while (status := process.poll()) is None and time.perf_counter() - start < time_limit:
                peak = peak_bytes(process.pid) or peak
                time.sleep(_POLL_SECONDS)
            return time.perf_counter() - start, peak, status
        finally:
            process.kill()


def _read_binary(path, count):
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES + 4 * count)
        sizes = np.diff([*range(0, count, _ROWS_AT_ONCE), count])
        blocks = (np.fromfile(file, np.float32, n * count).reshape(n, count) for n in sizes)
        return vstack([csr_array(block, dtype=np.float64) for block in blocks], format="csr")
