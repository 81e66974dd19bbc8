"""`sky_view` beside topocalc, if that can be imported; its errors; and its scaling."""

import tempfile
from pathlib import Path

import numpy as np
from click.testing import CliRunner
from measuring import TERRAIN, in_new_process, megabytes, peak_bytes, processor_time, table
from support.terrains import IN_BOWL, bowl, buildings, by_exact_points, by_search, write_tif

import steradian as sr
from steradian._cli.main import cli

try:
    from topocalc.viewf import viewf
except ImportError:
    viewf = None

AZIMUTHS = 72
JUDGED_CELLS = 1000
MANY_THREADS = 64


def by_topocalc(heights, spacing):
    return viewf(heights, spacing, nangles=AZIMUTHS)[0]


def by_us(heights, spacing, azimuths=AZIMUTHS):
    return sr.sky_view(heights, spacing, azimuths, threads=1)


def rms(errors):
    return f"{np.sqrt(np.mean(errors**2)):.1e}"


def beside_topocalc(heights, spacing):
    programs = {"steradian": (by_us, 3)} | ({"topocalc": (by_topocalc, 1)} if viewf else {})
    hollow, inside = bowl(240)
    lines = []
    for name, (program, repeat) in programs.items():
        error = rms(program(hollow, 1.0)[inside] - IN_BOWL)
        runs = [processor_time(lambda p=program: p(heights, spacing))[0] for _ in range(repeat)]
        lines.append((name, min(runs), error))
    return table(
        ["Program", f"{heights.size:,} cells", "Against ours", "RMS error in the bowl"],
        [[name, f"{t:.1f} s", f"{t / lines[0][1]:.1f}", error] for name, t, error in lines],
    )


def against_exact_points(heights, spacing):
    chosen = np.random.default_rng(0).choice(heights.size, JUDGED_CELLS, replace=False)
    cells = np.column_stack(np.unravel_index(chosen, heights.shape))
    right = by_exact_points(heights, spacing, cells)
    many = sr.sky_view(heights, spacing, 1440, radius=np.inf).flat[chosen]
    views = {n: sr.sky_view(heights, spacing, n, radius=np.inf) for n in (8, 16, 32, AZIMUTHS, 360)}
    views |= {f"topocalc, {AZIMUTHS}": by_topocalc(heights, spacing)} if viewf else {}
    lines = []
    for name, view in views.items():
        errors = view.flat[chosen] - right
        own = rms(view.flat[chosen] - many) if isinstance(name, int) else "-"
        lines.append([name, rms(errors), f"{errors.mean():+.1e}", f"{abs(errors).max():.1e}", own])
    return table(["Azimuths", "RMS error", "Mean", "Worst", "RMS against 1,440 azimuths"], lines)


def among_buildings():
    rng = np.random.default_rng(0)
    heights, cells = buildings(rng, 160), rng.integers(0, 160, (JUDGED_CELLS, 2))
    right = by_search(heights, (1, 1), cells, 1440)
    counts = 32, AZIMUTHS, 360
    errors = [rms(by_us(heights, 1, count)[tuple(cells.T)] - right) for count in counts]
    return table(["Azimuths", *counts], [["RMS error among buildings", *errors]])


def mirrored(heights, side):
    return np.pad(heights, [(0, side - length) for length in heights.shape], "reflect")


def scaling(heights, spacing):
    rasters = heights, mirrored(heights, round(len(heights) * 10**0.5))
    runs = [[processor_time(lambda r=r: by_us(r, spacing))[0] for r in rasters] for _ in range(2)]
    small, large = np.min(runs, axis=0)
    header = [*(f"{raster.size:,} cells" for raster in rasters), "Ratio"]
    return table(header, [[f"{small:.1f} s", f"{large:.1f} s", f"{large / small:.1f}"]])


def peak_of_call(heights, spacing, threads):
    sr.sky_view(mirrored(heights, 5000), spacing, threads=threads)
    return peak_bytes()


def peak_of_command(path, threads):
    words = ["space", str(path), "-o", str(path.with_name("svf.tif")), "--threads", str(threads)]
    assert CliRunner().invoke(cli, words).exit_code == 0
    return peak_bytes()


def memory(raster):
    with tempfile.TemporaryDirectory() as folder:
        heights = mirrored(raster.values, 5000).astype(np.float32)
        path = write_tif(Path(folder, "wide.tif"), heights, raster.transform)
        lines = [
            [
                threads,
                megabytes(in_new_process(peak_of_call, raster.values, raster.transform.a, threads)),
                megabytes(in_new_process(peak_of_command, path, threads)),
            ]
            for threads in (2, MANY_THREADS)
        ]
    return table(["Threads, on 25 million cells", "Peak memory of `sky_view`", "Of `space`"], lines)


def tables(options):
    raster = sr.read_raster(options.data / "data/rasters/topocalc.tif")
    heights, spacing = raster.values, raster.transform.a
    yield beside_topocalc(heights, spacing)
    yield against_exact_points(heights[TERRAIN, TERRAIN].copy(), spacing)
    yield among_buildings()
    yield scaling(heights, spacing)
    if not options.quick:
        yield memory(raster)
