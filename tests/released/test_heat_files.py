"""The files and checkpoints of couplings, loads and heat, which de11451 was the first to write."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from released import yard
from released.record import RELEASES
from scipy.sparse import load_npz

WITH_HEAT = [folder for folder in RELEASES if (folder / "couplings.npz").exists()]
pytestmark = pytest.mark.parametrize("folder", WITH_HEAT, ids=lambda folder: folder.name)


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("name", yard.HEAT_RESULTS)
def test_files_keep_their_arrays_and_columns(folder, name, command):
    """Today's values are within 5 % of the largest: reflections were then taken as uniform."""
    shutil.copy(Path(__file__).parents[2] / "examples/equinox.epw", ".")
    words, extensions = yard.HEAT_RESULTS[name]
    command(words, *(word for end in extensions for word in ("-o", f"{name}.{end}")))
    with np.load(folder / f"{name}.npz") as then, np.load(f"{name}.npz") as now:
        for key, array in then.items():
            assert (now[key].dtype.kind, now[key].shape) == (array.dtype.kind, array.shape)
            if array.dtype.kind == "f":
                allowed = 0.05 * np.nanmax(np.abs(array), initial=0)
                assert_allclose(now[key], array, rtol=0, atol=allowed, err_msg=key)
            else:
                assert_array_equal(now[key], array, err_msg=key)
    if "csv" in extensions:
        header = rows_of(folder / f"{name}.csv")[0]
        assert rows_of(f"{name}.csv")[0][: len(header)] == header


def test_saved_loads_are_plotted(folder, command):
    command(f"plot {yard.MESH} --column solar -o page.html", folder / "loads.npz")
    with np.load(folder / "loads.npz") as loads:
        lines = (f"{face},{value!r}\n" for face, value in enumerate(loads["solar"].tolist()))
        Path("own.csv").write_text("face,solar (W/m²)\n" + "".join(lines), "utf-8")
    pages = []
    for path in folder / "loads.npz", "own.csv":
        command(f"plot {yard.MESH} --column solar --title t -o page.html", path)
        pages.append(Path("page.html").read_bytes())
    assert pages[0] == pages[1]


@pytest.mark.parametrize("name", yard.HEAT_CHECKPOINTS)
def test_a_checkpoint_is_accepted_and_left_whole(folder, name, command):
    kept = Path(shutil.copytree(folder / f"checkpoint-{name}", "kept"))
    before = {path: path.read_bytes() for path in kept.iterdir()}
    words = yard.HEAT_CHECKPOINTS[name]
    command(f"{words} --checkpoint kept -o resumed.npz")
    assert {path: path.read_bytes() for path in before} == before

    command(f"{words} -o fresh.npz")
    if name == "exchange":
        with np.load("resumed.npz") as resumed, np.load("fresh.npz") as fresh:
            assert_array_equal(resumed["net_flux"], fresh["net_flux"])
    else:
        assert_allclose(
            *(load_npz(f"{run}.npz").toarray() for run in ("resumed", "fresh")), 0, 0.01
        )
