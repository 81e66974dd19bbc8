"""CityJSON: areas, normals and views that are known by construction, and what is refused."""

import gc
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.cities import box, city, indexed, rectangle, shape, thing

import steradian as sr

NAME = "a.city.json"
OUTWARD = np.array([(0, 0, -1), (0, 0, 1), (0, -1, 0), (0, 1, 0), (-1, 0, 0), (1, 0, 0)])
FAR = 412_345.678, 5_654_321.123, -3.21
CUBE = {"a": thing(shape([box()], "Solid"))}


def surfaces(*rings_of_each, **options):
    return city({"a": thing(shape(list(rings_of_each)))}, **options)


def cubes(*levels, **members):
    """An object with a cube for each level, whose side is the level plus 1."""
    return thing(*(shape(box(size=float(lod) + 1), lod=lod) for lod in levels), **members)


def levels_read(read, objects, **options):
    scene = read(NAME, city(objects), grouping="object", **options)
    sides = np.sqrt(scene.areas[::6])
    return dict(zip(scene.groups[::6].tolist(), (sides - 1).round(6).tolist(), strict=True))


def warns(words):
    return pytest.warns(sr.SteradianWarning, match=words)


@pytest.mark.parametrize(
    ("name", "faces", "area"), [("delft", 36_271, 77_526.09), ("rotterdam", 248, 10_636.28)]
)
def test_real_cities(data_folder, name, faces, area):
    with warns("no area"):
        scene = sr.read_scene(data_folder / f"data/cities/{name}.city.json")
    assert len(scene) == faces and scene.areas.sum() == pytest.approx(area, abs=0.005)


def test_the_example_is_sound():
    report = sr.check(Path(__file__).parents[3] / "examples/street.city.json")
    assert not report.problems


def test_every_type_gives_its_surfaces_in_order(read):
    cavity = [[rings[0][::-1]] for rings in box((1, 1, 1))]
    shapes = [
        shape(box(size=2)),
        shape(box(size=3), "CompositeSurface"),
        shape([box(size=4), cavity], "Solid"),
        shape([[box(size=5)], [box((9, 0, 0), 6)]], "MultiSolid"),
        shape([[box(size=7)], [box((7, 0, 0), 7)]], "CompositeSolid"),
    ]
    scene = read(NAME, city({"z": thing(*shapes[:2]), "a": thing(*shapes[2:])}))
    assert scene.areas == pytest.approx(np.repeat([2, 3, 4, 1, 5, 6, 7, 7], 6) ** 2)
    ways = np.array([1, 1, 1, -1, 1, 1, 1, 1])[:, None, None]
    assert scene.normals.reshape(8, 6, 3) == pytest.approx(ways * OUTWARD)


def test_map_coordinates_are_the_nearest_floats_to_their_decimals(read, rng):
    points = rng.uniform(0, 900, (100, 3, 3)).round(3)
    scene = read(NAME, surfaces(*([ring] for ring in points), translate=FAR))
    typed = [float(f"{number:.3f}") for number in (points + FAR).ravel()]
    assert scene.vertices.ravel().tolist() == typed


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [0.01, 0.001, 0.0005])
@pytest.mark.parametrize("translate", [FAR, (85088.390625, 446394.25, 45.648003)])
@pytest.mark.parametrize(("steps", "seen"), [(0, "window"), (-4, "wall")])
def test_the_scale_says_what_touches(read, scale, translate, steps, seen):
    """A window is drawn on a turned wall, or lies a few steps behind it."""
    turn = Rotation.from_euler("xz", [90, 31], degrees=True)
    rings = {"wall": rectangle(0, 0, 7, 3), "window": rectangle(2, 1, 4.5, 2, steps * scale)}
    objects = {name: thing(shape([[turn.apply(ring)]])) for name, ring in rings.items()}
    scene = read(NAME, city(objects, scale, translate), grouping="object")
    points = turn.apply([(x, 1.5, 0.1) for x in (2.5, 3.25, 4)]) + translate
    found = scene.point_view_factors(points, turn.apply([0, 0, -1]))
    assert (found.matrix.toarray()[:, list(rings).index(seen)] > 0.9).all()


def test_each_axis_has_its_scale(read):
    transform = {"scale": [0.003, 0.0005, 2e-3], "translate": [0.1234567, 5, -6]}
    scene = read(NAME, city(CUBE, transform=transform))
    assert scene.vertices.max(axis=0) == pytest.approx([3.1234567, 5.5, -4], abs=1e-12)


def test_version_1_0_needs_no_transform_and_has_numbers_for_levels(read):
    vertices = []
    objects = indexed({"a": thing(shape(box(size=0.5), lod=2))}, vertices)
    fields = {"type": "CityJSON", "version": "1.0", "CityObjects": objects, "vertices": vertices}
    assert read("a.cityjson", json.dumps(fields), lod=2).areas == pytest.approx(0.25)
    with warns("there is no transform"):
        read("a.JSON", json.dumps(fields | {"version": "1.1"}))


def test_the_view_through_a_hole(read):
    roof = [rectangle(-50, -50, 50, 50, 2), rectangle(-2, -2, 2, 2, 2)[::-1]]
    scene = read(NAME, surfaces(roof, translate=(1000, 2000, 0)))
    found = scene.point_view_factors([(1000, 2000, 0)], [(0, 0, 1)])

    def square(half):
        sine = half / np.hypot(half, 2)
        return 4 / np.pi * sine * np.arctan(sine)

    assert len(scene) == 1 and scene.areas == pytest.approx(100**2 - 16)
    assert found.space == pytest.approx(1 - square(50) + square(2), abs=1e-12)


@pytest.mark.filterwarnings("ignore:.*warped")
@pytest.mark.parametrize("scale", [1e-3, 1e-6])
def test_windows_and_doors_in_turned_walls(read, rng, scale):
    """Holes run either way round, and rounding pushes doors over the wall's edge."""
    walls, areas, turns = [], [], Rotation.random(12, random_state=rng)
    for turn in turns:
        sills = rng.choice([0, 1], rng.integers(1, 5))
        holes = [rectangle(3 * n + 1, sill, 3 * n + 2, 2) for n, sill in enumerate(sills)]
        holes = [np.roll(hole, rng.integers(4), 0)[:: rng.choice([1, -1])] for hole in holes]
        walls.append([turn.apply(ring) for ring in (rectangle(0, 0, 12, 3), *holes)])
        areas.append(36 - (2 - sills).sum())
    scene = read(NAME, surfaces(*walls, scale=scale, translate=FAR))
    assert scene.areas == pytest.approx(areas, abs=25 * scale)
    assert scene.normals == pytest.approx(turns.apply([0, 0, 1]), abs=2 * scale)


def test_a_face_with_holes_is_one_cell_of_a_vtu_file(read, tmp_path):
    pyvista = pytest.importorskip("pyvista")
    wall = [rectangle(0, 0, 9, 4), rectangle(1, 1, 2, 2), rectangle(4, 1, 6, 3)]
    scene = read(NAME, surfaces(box()[2], wall, box()[3], translate=FAR))
    sr.write(path := tmp_path / "a.vtu", {"number": [1, 2, 3]}, scene)
    drawn = pyvista.read(path).triangulate()
    a, b, c = drawn.points[drawn.cells.reshape(-1, 4)[:, 1:].T]
    upward = np.bincount(drawn["face"], np.cross(b - a, c - a)[:, 2] / 2)
    assert upward == pytest.approx([0, 31, 0]) and drawn.area == pytest.approx(33)
    assert list(map(list, sr.read_scene(path).faces)) == list(map(list, scene.faces))


def test_holes_whose_first_bridges_jam_ear_clipping(read):
    numbers = (
        "0 0 810 -541 1170 0 360 541",
        "156 88 276 96 259 47 264 -2 168 38",
        "280 371 353 379 500 392 461 317 406 211 385 284",
        "393 -241 393 -142 426 -94 466 -56 576 -110 560 -151 565 -250",
    )
    flat = [np.array(ring.split(), float).reshape(-1, 2) for ring in numbers]
    areas = [abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 for x, y in (ring.T for ring in flat)]
    scene = read(NAME, surfaces([ring @ np.eye(2, 3) for ring in flat]))
    assert scene.areas == pytest.approx([areas[0] - sum(areas[1:])])


def test_a_hole_that_parts_a_surface_leaves_one_face(read):
    scene = read(NAME, surfaces([rectangle(0, 0, 9, 2), rectangle(3, 0, 4, 2)]))
    assert scene.areas == pytest.approx([16])


@pytest.mark.parametrize(
    "misfit",
    [
        (20, 1, 21, 2),
        (-5, 1, -4, 2),
        (8, 1, 11, 2),
        (2, 2, 4, 4),
        (1.5, 1.5, 2, 2),
        (-1, -1, 10, 10),
    ],
)
def test_a_hole_that_does_not_fit_is_left_out(read, misfit):
    rings = [rectangle(*r) for r in ((0, 0, 9, 9), (1, 1, 3, 3), misfit, (5, 5, 6, 6))]
    with warns(r"left out a hole at CityObjects\['a'\].geometry\[0\], surface 1"):
        scene = read(NAME, surfaces([rectangle(0, 0, 1, 1, 5)], rings))
    assert scene.areas == pytest.approx([1, 81 - 4 - 1])


def test_surfaces_without_area_keep_their_numbers(read):
    rings = [[], [[]], [[0, 0, 1, 2, 2, 3, 0]], [[1]], [[0, 1]], [[2, 2, 2]], [[0, 1, 2], [], [3]]]
    text = surfaces(*rings, vertices=(2000 * rectangle(0, 0, 1, 1)).tolist())
    with warns("faces 0, 1, 3, 4, 5: no area"):
        scene = read(NAME, text)
    assert scene.areas == pytest.approx([0, 0, 4, 0, 0, 0, 2])
    assert list(scene.faces[2]) == [0, 1, 2, 3]


def instance(matrix, point=(0, 0, 0), template=0):
    fields = {"template": template, "transformationMatrix": np.ravel(matrix).tolist()}
    return {"type": "GeometryInstance", "boundaries": np.array([point]), **fields}


def test_templates_are_placed_in_order_and_mirrors_keep_their_fronts_outside(read):
    turned = [[0, -2, 0, 1], [2, 0, 0, 0], [0, 0, 2, 0], [0, 0, 0, 1]]
    objects = {
        "turned": thing(instance(turned, (10, 0, 0)), kind="CityFurniture"),
        "plain": thing(shape(box((20, 0, 0)))),
        "other": thing(instance(np.eye(4), (30, 0, 0), 1), kind="PlantCover"),
        "mirrored": thing(instance(np.diag([-3, 3, 3, 1]), (40, 0, 0)), kind="Bridge"),
    }
    templates = [shape([box()], "Solid"), shape(box(size=0.5))]
    scene = read(NAME, city(objects, translate=FAR, templates=templates))
    centres = np.array([(10, 1, 1), (20.5, 0.5, 0.5), (30.25, 0.25, 0.25), (38.5, 1.5, 1.5)]) + FAR
    halves = np.array([1, 0.5, 0.25, 1.5])[:, None, None]
    spokes = scene.centroids.reshape(4, 6, 3) - centres[:, None]
    assert spokes == pytest.approx(halves * scene.normals.reshape(4, 6, 3), abs=1e-8)
    assert scene.groups[::6].tolist() == ["CityFurniture", "Building", "PlantCover", "Bridge"]


def test_groups(read):
    kinds = [{"type": "WallSurface"}, {"type": "RoofSurface"}]
    semantics = {"surfaces": kinds, "values": [[[None, 1, 0, 0, 0, 0]], None, [None]]}
    solids = shape([[box((2 * n, 0, 0))] for n in range(3)], "MultiSolid", semantics=semantics)
    text = city(
        {
            "hall": thing(shape(box((0, 5, 0)), semantics=None), children=["annex"]),
            "annex": thing(solids, kind="BuildingPart"),
        }
    )
    own = ["BuildingPart", "RoofSurface", *["WallSurface"] * 4, *["BuildingPart"] * 12]
    assert read(NAME, text).groups.tolist() == ["Building"] * 6 + own
    by_object = read(NAME, text, grouping="object").groups.tolist()
    assert by_object == ["hall/hall"] * 6 + ["hall/annex"] * 18
    both = read(NAME, text, grouping="both", flip="RoofSurface")
    assert both.groups[6:].tolist() == [f"hall/annex/{name}" for name in own]
    assert both.normals[[1, 7], 2] == pytest.approx([1, -1])


@pytest.mark.parametrize(
    ("lod", "level"), [(None, 2.2), ("2", 2.2), (1, 1.3), (1.2, 1.2), ("LoD1.2", 1.2)]
)
def test_parts_stand_for_a_footprint(read, lod, level):
    part = cubes("1.2", "2.2", "1.3", kind="BuildingPart", parents=["b"])
    objects = {"b": cubes("0"), "p": part}
    assert levels_read(read, objects, lod=lod) == {"b/p": level}
    assert levels_read(read, objects, lod="0") == {"b": 0}


def test_an_object_without_the_level_is_read_at_the_nearest(read):
    objects = {"a": cubes("1", "2"), "b": cubes("0", "2", "3"), "c": cubes("0")}
    assert levels_read(read, objects) == {"a": 2, "b": 3, "c": 0}
    with warns("objects 'b', 'c': not at level 1, and so read at levels 0, 2"):
        assert levels_read(read, objects, lod="1") == {"a": 1, "b": 2, "c": 0}


def test_an_empty_level_is_not_the_highest(read):
    objects = {"a": thing(shape(box(size=2), lod="1"), shape([[]], "Solid"))}
    assert levels_read(read, objects) == {"a": 1}


def test_a_building_is_not_read_twice(read):
    objects = {"b": cubes("1"), "p": cubes("2", kind="BuildingPart", parents=["b"])}
    with warns("left out object 'b': taken for another level"):
        assert levels_read(read, objects) == {"b/p": 2}
    with warns("left out object 'p': taken for another level"):
        assert levels_read(read, objects, lod=1) == {"b": 1}


def test_an_annex_and_a_dormer_replace_nothing(read):
    objects = {
        "b": cubes("2"),
        "p": cubes("2", kind="BuildingPart", parents=["b"]),
        "d": cubes("3", kind="BuildingInstallation", parents=["b"]),
    }
    assert levels_read(read, objects) == {"b/b": 2, "b/p": 2, "b/d": 3}
    objects["p"] = cubes("2", "3", kind="BuildingPart", parents=["b"])
    with warns("object 'b': read along with parts at another level"):
        assert levels_read(read, objects) == {"b/b": 2, "b/p": 3, "b/d": 3}


def test_interiors_are_read_only_without_an_exterior(read):
    inside = {
        "r": cubes("3", kind="BuildingRoom", parents=["b"]),
        "i": cubes("3", kind="BuildingInstallation", parents=["r"]),
    }
    with warns("left out objects 'r', 'i': interiors"):
        assert levels_read(read, {"b": cubes("2"), **inside}) == {"b": 2}
    assert levels_read(read, {"b": thing(), **inside}) == {"b/r/r": 3, "b/r/i": 3}


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (cubes("3", kind="CityObjectGroup", children=["a"]), "object 'x': a CityObjectGroup"),
        (thing(shape([0, 1], "MultiPoint"), shape([[0, 1]], "MultiLineString")), "2 shapes"),
    ],
)
def test_what_is_no_surface_is_left_out(read, other, words):
    with warns(f"left out {words}"):
        assert levels_read(read, {"x": other, "a": cubes("1")}) == {"a": 1}


def test_objects_with_one_id_are_all_read(read):
    text = city({"a": cubes("1"), "twin": cubes("2")}).replace('"twin"', '"a"')
    with warns("object 'a': the ID is used more than once"):
        assert read(NAME, text).areas == pytest.approx(np.repeat([4, 9], 6))


def sequence(*features):
    lines = [city({}, translate=FAR, templates=[shape(box())])]
    for objects in features:
        vertices = []
        fields = {"CityObjects": indexed(objects, vertices, 0.001), "vertices": vertices}
        lines.append(json.dumps({"type": "CityJSONFeature", **fields}))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_feature_of_a_sequence_has_its_own_vertices(read, encoding):
    text = sequence(
        {"a": cubes("1")}, {"b": thing(instance(np.eye(4), (9, 0, 0)))}, {"c": cubes("2")}
    )
    scene = read("a.city.jsonl", text.replace("\n", "\r\n").encode(encoding))
    assert scene.areas == pytest.approx(np.repeat([4, 1, 9], 6))
    assert scene.centroids[6] - FAR == pytest.approx([9.5, 0.5, 0], abs=1e-8)


def system(code):
    return {"referenceSystem": f"https://www.opengis.net/def/crs/EPSG/0/{code}"}


@pytest.mark.parametrize("metadata", [system(4979), system(4171), {}])
def test_degrees_are_refused(read, metadata):
    transform = {"scale": [1e-7, 1e-7, 0.01], "translate": [4.4, 52.0, 0]}
    with pytest.raises(sr.InputError, match="x and y are in degrees"):
        read(NAME, city(CUBE, transform=transform, metadata=metadata))


def test_a_small_thing_is_not_taken_for_degrees(read):
    text = surfaces(*box(size=0.002), metadata=system(7415))
    assert read(NAME, text).areas == pytest.approx(4e-6)


@pytest.mark.parametrize(
    ("code", "words"), [(3857, "Mercator"), (4978, "not up"), (4326, "too large")]
)
def test_misleading_systems_give_a_warning(read, code, words):
    with warns(words):
        read(NAME, city(CUBE, translate=FAR, metadata=system(code)))


def with_ring(*indices):
    return surfaces([rectangle(0, 0, 1, 1)], [list(indices)])


def with_values(values):
    semantics = {"surfaces": [{"type": "RoofSurface"}], "values": values}
    return city({"a": thing(shape(box(), semantics=semantics))})


def with_instance(*arguments):
    return city({"a": thing(instance(*arguments))}, templates=[shape(box())])


BAD = {
    "not CityJSON: its type is 'FeatureCollection'": '{"type": "FeatureCollection"}',
    "not CityJSON: it starts with": "[1, 2]",
    "this is CityJSON '3.0'": city(CUBE, version="3.0"),
    "line 1, column .*: cut short": city(CUBE)[:-30],
    "more than one member called 'vertices'": city(CUBE)[:-1] + ', "vertices": []}',
    "there are no faces": city({"a": thing()}),
    "surface 1: vertex index 4 is out of range for 4": with_ring(0, 1, 4),
    "surface 1: vertex index -1 is out": with_ring(0, 1, -1),
    "surface 1: vertex index 10* is out": with_ring(0, 1, 10**30),
    "'1.5' is not a vertex index": with_ring(0, 1.5, 2),
    "'True' is not a vertex index": with_ring(0, True, 2),
    "'None' is not a vertex index": with_ring(0, None, 2),
    "surface 0: '0' is where a list of vertex indices": city({"a": thing(shape(box(), "Solid"))}),
    "not nested as those of a Solid": city({"a": thing(shape([1], "Solid"))}),
    "'Sphere' is no type of geometry": city({"a": thing(shape(box(), "Sphere"))}),
    "lod must be such as": city({"a": thing(shape(box(), lod="high"))}),
    r"vertices\[1\] must be 3 numbers": city(CUBE, vertices=[[0, 0, 0], [0, "1", 0], [0, 0]]),
    "transform: translate is missing": city(CUBE, transform={"scale": [1, 1, 1]}),
    "scale must be above 0": city(CUBE, transform={"scale": [1, 0, 1], "translate": FAR}),
    "semantics: values do not match the 6 surfaces": with_values([0] * 5),
    "semantics: value -1 is out of range": with_values([-1] * 6),
    "is in values, where an index": with_values([[0]] * 6),
    "template 1 is out of range": with_instance(np.eye(4), (0, 0, 0), 1),
    "must end in 0, 0, 0, 1": with_instance(np.eye(4) + np.eye(4, k=-3)),
    "must be 16 finite numbers": with_instance(np.eye(3)),
    "among its own parents": city({"a": cubes("1", parents=["b"]), "b": thing(parents=["a"])}),
    "need the CityJSON object": sequence(CUBE).partition("\n")[2],
    "line 3: only a CityJSONFeature may follow": sequence(CUBE) * 2,
    r"line 2, CityObjects\['x'\].* for 0 vertices": sequence(
        {"x": thing(shape([[[0, 1, 2]]]))}, CUBE
    ),
}


@pytest.mark.parametrize("words", BAD)
def test_bad_files_are_refused(read, words):
    with pytest.raises(sr.InputError, match=f"{NAME}: .*{words}"):
        read(NAME, BAD[words])
    assert gc.isenabled()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--lod", "1"], "--lod: no surfaces are at level 1; the file has level 2"),
        (["--lod", "best"], "--lod must be a level"),
        (["--grouping", "roof"], "--grouping must be 'surface' or"),
    ],
)
def test_bad_options_are_refused(run, tmp_path, flags, words):
    (tmp_path / NAME).write_text(city(CUBE))
    done = run("check", tmp_path / NAME, *flags)
    assert done.exit_code == 2 and words in done.stderr
