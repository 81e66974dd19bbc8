"""`space` and `plot` on rasters."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from support.terrains import write_tif

import steradian as sr

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    shutil.copy(EXAMPLES / "crater.asc", tmp_path)
    monkeypatch.chdir(tmp_path)


def test_the_same_in_python(run):
    flags = "--azimuths 9 --radius mars --spacing 50,70 --cell-unit ft --height-unit m --nodata 900"
    result = run("space", "crater.asc", "-o", "a.tif", "-o", "a.asc", *flags.split())
    assert "140 x 100 cells of 15.24 m by 21.336 m" in result.stdout and not result.stderr
    raster = sr.read_raster("crater.asc", cell_unit="ft", height_unit="m", nodata=900)
    space = sr.sky_view(raster, (50, 70), 9, radius="mars")
    sr.write(["b.tif", "b.asc"], {"space": space}, raster)
    assert run("plot", "crater.asc", "a.tif", "--title", "t", "-o", "a.png").exit_code == 0
    sr.plot(sr.read_raster("b.tif"), title="t", output="b.png")
    for kind in "tif", "asc", "png":
        assert Path(f"a.{kind}").read_bytes() == Path(f"b.{kind}").read_bytes()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("space crater.asc --flip", "--flip is for meshes"),
        ("space crater.asc --with-error", "--with-error is for meshes"),
        ("space crater.asc --checkpoint kept", "--checkpoint is for meshes"),
        ("space crater.asc crater.asc", "a raster comes alone"),
        ("space crater.asc -o crater.asc", "the raster that was read"),
        ("space crater.asc -o a.csv", "use .tif"),
        ("space crater.asc --spacing 1,2,3", "--spacing must be X or X,Y"),
        ("space crater.asc --cell-unit furlong", "--cell-unit must be deg, m"),
        ("space crater.asc --band 2", "leave out --band"),
        ("plot crater.asc --zoom 2 -o a.png", "--zoom does not apply to a map"),
        ("plot crater.asc --flip -o a.png", "--flip is for meshes"),
        ("plot crater.asc -o a.html", "use .png"),
        ("viewfactors crater.asc -o a.npz", "only `steradian space` and `steradian plot`"),
        ("check crater.asc", "it is a raster"),
    ],
)
def test_refusals(run, line, message):
    result = run(*line.split())
    assert result.exit_code == 2 and message in result.stderr
    assert [path.name for path in Path().iterdir()] == ["crater.asc"]


def test_a_geotiff_is_no_table(run):
    assert "it is a raster: only" in run("flux", write_tif("a.tif", np.eye(2))).stderr


def test_flags_without_effect(run):
    result = run("space", "crater.asc", "--tolerance", 0.1, "--azimuths", 4)
    assert "--tolerance has no effect on a raster" in result.stderr and result.exit_code == 0
    assert "--azimuths has no effect on a mesh" in run("space", "m.obj", "--azimuths", 8).stderr


def test_a_map_has_north_up_and_its_true_shape():
    south_up = np.array([[0.0, 0], [1, np.nan]])
    raster = sr.read_raster(write_tif("a.tif", south_up, (1, 0, 10, 0, 1, 59), "EPSG:4326"))
    figure = sr.plot(raster, {"other": -south_up, "space": south_up}, column="space")
    axes, bar = figure.axes
    assert (axes.get_ylim(), bar.get_ylabel()) == ((59, 61), "space (view factor)")
    assert axes.get_aspect() == pytest.approx(2)
    to_map = axes.images[0].get_transform() - axes.transData
    assert_allclose(to_map.transform((0.5, 1.5)), (10.5, 60.5))
    assert axes.images[0].get_array()[1, 0] == 1
    with pytest.raises(sr.InputError, match=r"its cells are not those of a\.tif"):
        sr.plot(raster, write_tif("b.tif", south_up, (1, 0, 11, 0, 1, 59)))


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("hugo_site.asc", []),
        ("luxembourg_degrees_nodata.tif", []),
        ("srtm_degrees.asc", ["--cell-unit", "deg"]),
        ("topocalc.tif", []),
    ],
)
def test_real_files(run, data_folder, name, flags):
    path = data_folder / "data/rasters" / name
    assert not flags or " ".join(flags) in run("space", path).stderr
    result = run("space", path, "-o", "svf.tif", "--azimuths", 4, *flags)
    assert (result.exit_code, result.stderr) == (0, "")
    with rasterio.open(path) as dem, rasterio.open("svf.tif") as svf:
        assert (svf.crs, svf.transform) == (dem.crs, dem.transform)
        assert_array_equal(svf.read_masks(), dem.read_masks())
        assert_array_equal(
            sr.read_raster(path).values, dem.read(1, masked=True).astype(float).filled(np.nan)
        )
        assert 0.9 < svf.read(1, masked=True).mean() < 1
