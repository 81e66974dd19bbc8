"""One slope, placed and stored in many ways, has one sky view."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rasterio import Affine, warp
from support.terrains import write_tif

import steradian as sr

SHAPE = 12, 15
RIGHT = (1 + 1 / math.sqrt(1 + 0.6**2 + 0.3**2)) / 2
UTM = Affine(30, 0, 5e5, 0, -20, 5e6)
FOOT = 0.3048


def centres(transform):
    rows, columns = np.indices(SHAPE) + 0.5
    return np.tensordot(np.reshape(transform, (3, 3))[:2], [columns, rows, np.ones(SHAPE)], 1)


def slope_over(x, y):
    return 0.6 * (x - x.mean()) + 0.3 * (y - y.mean())


def true_slope(transform, crs, planet):
    """Over a map that is true about the raster's middle, by PROJ."""
    x, y = centres(transform).reshape(2, -1)
    (lon,), (lat,) = warp.transform(crs, f"+proj=longlat {planet}", [x.mean()], [y.mean()])
    local = f"+proj=aeqd +lon_0={lon} +lat_0={lat} {planet}"
    return slope_over(*np.reshape(warp.transform(crs, local, x, y), (2, *SHAPE)))


@pytest.fixture
def tif(tmp_path):
    return lambda *args, **keywords: write_tif(tmp_path / "dem.tif", *args, **keywords)


def check(path, radius=None, spacing=None, **keywords):
    views = sr.sky_view(sr.read_raster(path, **keywords), spacing, 8, radius=radius)
    assert_allclose(views, RIGHT, atol=1e-4)


@pytest.mark.parametrize(
    ("crs", "transform", "planet"),
    [
        ("EPSG:4326", Affine(3e-4, 0, 10, 0, -3e-4, 70), "+datum=WGS84"),
        ("EPSG:4326", Affine(3e-4, 1e-4, 200, 1e-4, 3e-4, -40), "+datum=WGS84"),
        ("EPSG:3857", Affine(60, 0, 1e6, 0, -60, 8.4e6), "+datum=WGS84"),
        ("EPSG:3857+5773", Affine(0.1, 0, 1e6, 0, -0.1, 8.4e6), "+datum=WGS84"),
        ("EPSG:3031", Affine(100, 0, -700, 0, -100, 2000), "+datum=WGS84"),
        ("ESRI:54008", Affine(30, 0, 7e6, 0, -30, 5e6), "+datum=WGS84"),
        ("IAU_2015:30100", Affine(1e-3, 0, 10, 0, -1e-3, 40), "+R=1737400"),
        ("IAU_2015:49910", Affine(50, 0, 0, 0, -50, 3e6), "+R=3396190"),
    ],
)
def test_cells_have_their_true_size(tif, crs, transform, planet):
    check(tif(true_slope(transform, crs, planet), transform, crs))


@pytest.mark.parametrize(
    ("a", "b", "d", "e"), [(30, 0, 0, 20), (24, 12, 18, -16), (30, 9, 0, -20), (0, 20, 30, 0)]
)
def test_any_transform(tif, a, b, d, e):
    place = Affine(a, b, 5e5, d, e, 5e6)
    check(tif(slope_over(*centres(place)), place, "EPSG:32633"))


def test_a_grid_near_true_scale_is_taken_as_it_stands(tif, rng):
    heights = rng.uniform(0, 40, SHAPE)
    views = sr.sky_view(sr.read_raster(tif(heights, UTM, "EPSG:32633")))
    assert (views == sr.sky_view(heights, (30, 20))).all()


def test_feet(tif):
    place = Affine(30, 0, 1e6, 0, -20, 2e5)
    feet = slope_over(*centres(place))
    check(tif(feet, place, "EPSG:2263+6360"))
    check(tif(feet * FOOT, place, "EPSG:2263", units=["m"]))
    check(tif(feet * FOOT, place, "EPSG:2263"), height_unit="m")
    check(tif(feet * FOOT, place), cell_unit="ft", height_unit=1)
    with pytest.warns(sr.SteradianWarning, match="taken in that of the cells.*height_unit"):
        check(tif(feet, place, "EPSG:2263"))


def test_the_unit_of_heights(tif):
    metres = slope_over(*centres(UTM))
    check(tif(metres / FOOT, UTM, "EPSG:32633+6360"))
    check(tif(metres / FOOT, UTM, units=["Feet"]))
    check(tif((metres * 2 - 7).round().astype("i2"), UTM, scales=[0.5], offsets=[100]))
    with pytest.warns(sr.SteradianWarning, match="height_unit overrules"):
        check(tif(metres * 100, UTM, units=["metre"]), height_unit="cm")
    with pytest.warns(sr.SteradianWarning, match="'K' is no known length"):
        check(tif(metres, UTM, units=["K"]))


def test_depths_go_down(tif, rng):
    heights = rng.uniform(0, 40, SHAPE)
    views = sr.sky_view(sr.read_raster(tif(-heights, UTM, "EPSG:32633+5715")))
    assert (views == sr.sky_view(heights, (30, 20))).all()


def test_degrees_that_are_not_stated(tif):
    place = Affine(1e-3, 0, 10, 0, -1e-3, 40)
    heights = true_slope(place, "IAU_2015:30100", "+R=1737400")
    with pytest.raises(sr.InputError, match="could be in degrees: read it with cell_unit='deg'"):
        check(tif(heights, place))
    check(tif(heights, place), radius="moon", cell_unit="deg")
    check(tif(heights, place, "IAU_2015:30100"), radius=math.inf)
    with pytest.warns(sr.SteradianWarning, match="measured on the radius that was given"):
        check(tif(heights, place, "EPSG:4326"), radius=1737400)


@pytest.mark.parametrize("place", [Affine(0.5, 0, 4e5, 0, -0.5, 6), Affine(2, 0, 0, 0, -2, 24)])
def test_what_cannot_be_degrees_is_metres(tif, place):
    check(tif(slope_over(*centres(place)), place))


def test_a_wrong_coordinate_system(tif):
    path = tif(slope_over(*centres(UTM)), UTM, "EPSG:4326")
    with pytest.raises(sr.InputError, match=r"beyond those of any longitude.*cell_unit='m'"):
        check(path)
    with pytest.warns(sr.SteradianWarning, match="cell_unit overrules"):
        check(path, cell_unit="m")


def test_no_georeferencing(tif):
    path = tif(slope_over(*centres(UTM)))
    with pytest.raises(sr.InputError, match="give spacing"):
        check(path)
    check(path, spacing=(30, 20))


def test_the_radius_is_the_files(tif, rng):
    heights, place = rng.uniform(0, 4e3, SHAPE), Affine(5e3, 0, 0, 0, -5e3, 0)
    views = sr.sky_view(sr.read_raster(tif(heights, place, "IAU_2015:30135")))
    assert (views == sr.sky_view(heights, 5e3, radius=1737400)).all()
    assert (views != sr.sky_view(heights, 5e3)).any()


@pytest.mark.parametrize(
    ("crs", "size", "message"),
    [("EPSG:3031", 4e5, "at its ends lengths are up to"), ("+proj=ortho", 1e6, "outside its proj")],
)
def test_a_scale_that_cannot_be_followed(tif, crs, size, message):
    raster = sr.read_raster(tif(np.zeros(SHAPE), (size, 0, -7 * size, 0, -size, 6 * size), crs))
    with pytest.warns(sr.SteradianWarning, match=message):
        sr.sky_view(raster, azimuths=4)
