"""Reading and writing GeoTIFF files and ESRI grids."""

import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from support.terrains import write_tif

import steradian as sr

GRID = """ncols 3
nrows 2
xllcorner 500000
yllcorner 4000000
cellsize 2.5
NODATA_value -1
1.5 2 3
4 -1 6.25
"""
VALUES = np.array([[1.5, 2, 3], [4, np.nan, 6.25]])
PLACE = rasterio.Affine(2.5, 0, 5e5, 0, -2.5, 4e6 + 5)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def from_text(text, encoding="utf-8"):
    Path("dem.asc").write_bytes(text.encode(encoding))
    return sr.read_raster("dem.asc")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GRID, "utf-8-sig"),
        (GRID.upper().replace("\n", "\r\n"), "utf-16"),
        (GRID.replace(" ", "\t").replace("\n", "\r"), "ascii"),
        (GRID.replace("3\n4 ", "3 4\n").strip(), "ascii"),
        (GRID.replace("-1", "nan"), "ascii"),
        ("cellsize 2.5\n" + GRID.replace("cellsize 2.5", ""), "ascii"),
        (GRID.replace("cellsize", "dx 2.5\ndy"), "ascii"),
        (
            GRID.replace("corner 500000", "center 500001.25").replace(
                "corner 4000000", "center 4000001.25"
            ),
            "ascii",
        ),
    ],
)
def test_forms_of_a_grid(text, encoding):
    raster = from_text(text, encoding)
    assert_array_equal(raster.values, VALUES)
    assert (raster.transform, raster.crs) == (PLACE, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 6.25", "", "cut short: there are 5 numbers, but 2 rows × 3 columns need 6"),
        ("6.25", "6.25 7", "too long"),
        ("6.25", "6,25", "line 8: '6,25' is not a number; numbers need decimal points"),
        ("2.5", "2,5", "cellsize: '2,5' is not a number"),
        ("2.5", "-2.5", "cellsize must be over 0"),
        ("4 -1", "4 x", "line 8: 'x' is not a number"),
        ("ncols 3\nnrows 2", "ncols 2\nnrows 3", "seem exchanged"),
        ("cellsize 2.5\n", "", "needs cellsize or dx"),
        ("nrows 2", "nrows 2\nnrows 2", "line 3: nrows is given twice"),
        ("xllcorner", "xllcenter", "a corner for one axis"),
        ("1.5 2 3\n4 -1 6.25", "-1 " * 6, "no cell has data"),
    ],
)
def test_a_damaged_grid(old, new, message):
    with pytest.raises(sr.InputError, match=f"^dem.asc: .*{message}"):
        from_text(GRID.replace(old, new))


def test_the_prj_file():
    Path("dem.prj").write_text("Projection UTM\nZone 13\nDatum NAD83\nZunits FEET\nUnits METERS\n")
    raster = from_text(GRID)
    assert (raster.crs.to_epsg(), raster.unit) == (26913, "FEET")
    Path("dem.prj").write_text("nonsense")
    with pytest.warns(sr.SteradianWarning, match="dem.prj: no coordinate system"):
        from_text(GRID)


def test_no_data():
    stored = np.array([[1, 0.1, -9999], [-32768, 5, 6]], "f4")
    write_tif("dem.tif", stored, PLACE, nodata=-32768, scales=[2])
    with pytest.warns(sr.SteradianWarning, match="-9999 is taken for no data.*with nodata"):
        values = sr.read_raster("dem.tif", nodata=0.1).values
    assert_array_equal(values, [[2, np.nan, np.nan], [np.nan, 10, 12]])


def test_a_mask_beside_the_numbers():
    with rasterio.open(write_tif("dem.tif", np.nan_to_num(VALUES), PLACE), "r+") as file:
        file.write_mask(~np.isnan(VALUES))
    assert_array_equal(sr.read_raster("dem.tif").values, VALUES)


def test_bands():
    write_tif("dem.tif", np.stack([VALUES, 2 * VALUES]), PLACE, descriptions=["ground", "roofs"])
    for band in 2, "2", "roofs":
        assert_array_equal(sr.read_raster("dem.tif", band=band).values, 2 * VALUES)
    for band in None, 0, 3:
        with pytest.raises(sr.InputError, match=r"bands 1 \(ground\), 2 \(roofs\); .* band$"):
            sr.read_raster("dem.tif", band=band)


def test_what_is_no_geotiff(rng):
    whole = Path(write_tif("whole.tif", rng.random((60, 60)), PLACE)).read_bytes()
    linked = b'<VRTDataset rasterXSize="1" rasterYSize="1"><VRTRasterBand/></VRTDataset>'
    for data in b"", whole[: len(whole) // 2], GRID.encode(), linked:
        Path("dem.tif").write_bytes(data)
        with pytest.raises(sr.InputError, match=r"^dem\.tif: it is damaged, or not a GeoTIFF"):
            sr.read_raster("dem.tif")
    with pytest.raises(sr.InputError, match="cannot be read: No such file"):
        sr.read_raster("missing.tif")
    with pytest.raises(sr.InputError, match=r"the extensions are \.tif"):
        sr.read_raster("dem.png")


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(sr.InputError, match=r"needs the extra \[gis\]"):
        from_text(GRID)


@pytest.mark.parametrize("name", ["svf.tif", "svf.asc"])
@pytest.mark.parametrize("place", [PLACE, rasterio.Affine(2.5, 0, 5e5, 0, -4, 4e6)])
def test_a_result_keeps_its_place_and_its_gaps(name, place):
    raster = sr.read_raster(write_tif("dem.tif", VALUES, place, "EPSG:32633", nodata=0))
    sr.write(name, {"space": (VALUES - 2) / 7}, raster)
    with rasterio.open(name) as file:
        assert (file.transform, file.crs.to_epsg()) == (place, 32633)
        stored = file.read(1, masked=True)
    assert_array_equal(stored.mask, np.isnan(VALUES))
    assert_allclose(stored.filled(np.nan), (VALUES - 2) / 7, atol=1e-7)
    assert {path.stem for path in Path().iterdir()} == {"dem", "svf"}


def test_a_coordinate_system_is_not_lost_in_silence():
    turned_pole = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +R=6371229"
    raster = sr.read_raster(write_tif("dem.tif", VALUES, PLACE, turned_pole))
    with pytest.warns(sr.SteradianWarning, match="cannot hold the coordinate system"):
        sr.write("svf.tif", VALUES, raster)


@pytest.mark.parametrize(
    ("names", "results", "message"),
    [
        (["a.tif", "./dem.asc"], VALUES, "the raster that was read"),
        (["a.tif", "a.csv"], VALUES, r"use \.tif, \.tiff, \.asc"),
        (["a.tif", "a.asc"], {"a": VALUES, "b": VALUES}, "holds one result"),
        ("a.tif", VALUES.T, r"has shape \(3, 2\), but the raster has \(2, 3\)"),
    ],
)
def test_a_refusal_writes_nothing(names, results, message):
    with pytest.raises(sr.InputError, match=message):
        sr.write(names, results, from_text(GRID))
    assert [path.read_text() for path in Path().iterdir()] == [GRID]


def test_transparency_a_mask_and_no_data_all_hold():
    bands = np.array([[[1, 2, 3], [4, 0, 6]], [[0, 9, 9], [9, 9, 9]]], np.float32)
    layout = {"count": 2, "height": 2, "width": 3, "dtype": "float32", "transform": PLACE}
    with rasterio.open("dem.tif", "w", nodata=0, alpha="YES", **layout) as file:
        file.write(bands)
        file.write_mask(bands[0] != 3)
    assert_array_equal(sr.read_raster("dem.tif").values, [[np.nan, 2, np.nan], [4, np.nan, 6]])


@pytest.mark.parametrize("version", ["WKT1_GDAL", "WKT2_2019"])
def test_the_unit_of_heights_in_an_indented_prj(version):
    system = rasterio.CRS.from_user_input("EPSG:26918+6360").to_wkt(version=version)
    Path("dem.prj").write_text(system.replace("],", "],\n    "))
    assert from_text(GRID).unit == "US survey foot"


def test_notes_on_the_file_that_was_there_before():
    Path("svf.tif.aux.xml").write_text("<PAMDataset/>")
    with pytest.warns(sr.SteradianWarning, match=r"svf\.tif\.aux\.xml: .* delete it"):
        sr.write("svf.tif", VALUES, from_text(GRID))
