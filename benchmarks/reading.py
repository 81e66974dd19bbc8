"""Reading a million triangles, beside trimesh and PyVista."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyvista
import trimesh

import steradian as sr

_CELLS_ACROSS = 708  # two triangles each


def _terrain() -> pyvista.PolyData:
    surface = pyvista.Plane(i_resolution=_CELLS_ACROSS, j_resolution=_CELLS_ACROSS).triangulate()
    surface.points[:, 2] = np.random.default_rng(1).normal(0, 1e-3, surface.n_points)
    surface.clear_data()
    return surface


def _seconds(read: Callable[[Path], object], path: Path) -> str:
    start = time.perf_counter()
    read(path)
    return f"{time.perf_counter() - start:.2f} s"


def _with_trimesh(path: Path) -> object:
    return trimesh.load_mesh(path, process=False)


def tables(options: object) -> list[str]:
    surface, read_scene = _terrain(), sr.read_scene
    lines = [
        f"| {surface.n_cells:,} triangles | Size | steradian | trimesh | PyVista |",
        "|---|---|---|---|---|",
    ]
    formats = [
        ("Binary STL", "stl", True),
        ("Text STL", "stl", False),
        ("OBJ", "obj", False),
        ("Binary PLY", "ply", True),
        ("Binary VTK", "vtk", True),
        ("Compressed VTU", "vtu", True),
    ]
    for title, extension, binary in formats:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"terrain.{extension}")
            mesh = surface.cast_to_unstructured_grid() if extension == "vtu" else surface
            mesh.save(path, binary=binary)
            row = [
                title,
                f"{path.stat().st_size / 1e6:.0f} MB",
                _seconds(read_scene, path),
                "–" if extension.startswith("vt") else _seconds(_with_trimesh, path),
                _seconds(pyvista.read, path),
            ]
        lines.append(f"| {' | '.join(row)} |")
    return ["\n".join(lines)]
