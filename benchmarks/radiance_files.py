"""The flux from Radiance's own files, beside what Radiance's own programs make of them."""

import tempfile
from pathlib import Path

import numpy as np
from radiance_peer import run_radiance

import steradian as sr

_NORMALS = np.array([(0, 0, 1), (1, 0, 0), (0, -1, 0), (-1, 2, 2)])
_RAYS = 1_000_000

_GLOW = """
skyfunc glow light 0 0 4 0.9 1 1.2 0
light source sky 0 0 4 0 0 1 180
light source ground 0 0 4 0 0 -1 180
"""
_PATCHES = """
#@rfluxmtx h=u
void glow below 0 0 4 1 1 1 0
below source ground 0 0 4 0 0 -1 180
#@rfluxmtx h=r1 u=Y
void glow above 0 0 4 1 1 1 0
above source sky 0 0 4 0 0 1 180
"""


def _flux(path: Path, normals: np.ndarray | None = None) -> np.ndarray:
    field = sr.read_radiance(path)
    return sr.irradiance(field.grid, field.radiance, field.normal if normals is None else normals)


def _picture_row(title: str, path: Path) -> str:
    ours, theirs = 179 * _flux(path), float(run_radiance("evalglare -V", path))
    return f"| {title} | {ours:.2f} lx | {theirs:.2f} lx, `evalglare` | {ours / theirs - 1:.1e} |"


def _rendered_rows(folder: Path) -> list[str]:
    sky = run_radiance("gensky -ang 40 30 -s -g 0.3") + _GLOW.encode()
    (folder / "sky.oct").write_bytes(run_radiance("oconv -", given=sky))
    rows = []
    for lens in "ah":
        view = f"-vt{lens} -vh 180 -vv 180 -vd 1 -2 1 -x 600 -y 600 -ps 1 -pj 0"
        (folder / "sky.hdr").write_bytes(run_radiance(f"rpict {view}", folder / "sky.oct"))
        rows.append(_picture_row(f"Clear sky, `rpict -vt{lens}`", folder / "sky.hdr"))
    return rows


def _matrix_row(path: Path, folder: Path) -> str:
    (folder / "patches.rad").write_text(_PATCHES)
    sensors = "".join("0 0 0 {} {} {}\n".format(*normal) for normal in _NORMALS).encode()
    trace = f"rfluxmtx -I+ -ab 1 -ad {_RAYS} -lw 1e-9 -y {len(_NORMALS)} -"
    (folder / "dc.mtx").write_bytes(run_radiance(trace, folder / "patches.rad", given=sensors))
    product = run_radiance("dctimestep", folder / "dc.mtx", path)
    lux = run_radiance("rmtxop -fa -c Y -", given=product).partition(b"\n\n")[2]
    ours = _flux(path, _NORMALS)
    theirs = np.array(lux.split(), float).reshape(ours.shape) / 179
    worst = np.unravel_index(np.abs(ours - theirs).argmax(), ours.shape)
    return (
        f"| Sky matrix, worst of {ours.size} results | {ours[worst]:.2f} W/m² "
        f"| {theirs[worst]:.2f} W/m², `rfluxmtx` with {_RAYS:,} rays "
        f"| {ours[worst] / theirs[worst] - 1:.1e} |"
    )


def tables(options) -> list[str]:
    lines = ["| File | steradian | Radiance | Relative difference |", "|---|---|---|---|"]
    with tempfile.TemporaryDirectory() as folder:
        lines += _rendered_rows(Path(folder))
        if options.data:
            files = options.data / "data" / "radiance"
            lines.append(_picture_row("Photograph, 182°", files / "evalglare_testimage.hdr"))
            lines.append(_matrix_row(files / "gendaymtx_test.smx", Path(folder)))
    return ["\n".join(lines)]
