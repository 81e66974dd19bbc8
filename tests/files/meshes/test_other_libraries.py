"""Objects of trimesh, meshio and PyVista, and the files that those libraries write."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from support.mesh_files import FACES, GROUPS, POLYGONS, VERTICES, area_and_volume, polygons

import steradian as sr

meshio, pv, trimesh = map(pytest.importorskip, ["meshio", "pyvista", "trimesh"])

NAMES = [name.encode("ascii", "replace").decode() + " 5%" for name in GROUPS]
NAMES[2] = "long " * 20 + "name"


@pytest.fixture
def room():
    """With every kind of array that a reader has to pass over."""
    mesh = pv.PolyData.from_irregular_faces(VERTICES, FACES)
    mesh.cell_data["colour"] = np.full((8, 3), 200, np.uint8)
    mesh.cell_data["names"] = NAMES
    mesh.cell_data["flux"] = np.full(8, np.nan)
    mesh.point_data.active_normals = np.ones((12, 3))
    mesh.point_data.active_texture_coordinates = np.zeros((12, 2))
    mesh.field_data["time"] = [1.5]
    mesh.GetPoints().GetData().SetComponentName(1, "north")
    mesh.GetPoints().GetData().GetRange(-1)
    return mesh


def write(writer, mesh, path, *settings):
    writer.SetInputData(mesh)
    writer.SetFileName(str(path))
    for name, *values in settings:
        getattr(writer, f"Set{name}")(*values)
    writer.Write()
    return sr.read_scene(path)


def assert_is_the_room(scene):
    assert polygons(scene) == POLYGONS
    assert scene.groups.tolist() == NAMES


def test_pyvista_objects(room):
    assert_is_the_room(sr.read_scene(room))
    assert_is_the_room(sr.read_scene(room.cast_to_unstructured_grid()))
    blocks = pv.MultiBlock({"lid": pv.Triangle(), "none": None, "box": pv.Cube()})
    assert sr.read_scene(blocks).groups.tolist() == ["lid"] + ["box"] * 6


@pytest.mark.parametrize("form", ["ASCII", "Binary"])
@pytest.mark.parametrize("version", [42, 51])
def test_legacy_files_from_vtk(tmp_path, room, version, form):
    from vtkmodules.vtkIOLegacy import vtkPolyDataWriter, vtkUnstructuredGridWriter

    settings = tmp_path / "a.vtk", ("FileVersion", version), (f"FileTypeTo{form}",)
    assert_is_the_room(write(vtkPolyDataWriter(), room, *settings))
    grid = room.cast_to_unstructured_grid()
    assert_is_the_room(write(vtkUnstructuredGridWriter(), grid, *settings))


@pytest.mark.parametrize("order", ["LittleEndian", "BigEndian"])
@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZMA"])
@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended", "Raw"])
def test_xml_files_from_vtk(tmp_path, room, mode, compressor, order):
    from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

    settings = [
        (f"DataModeTo{mode.replace('Raw', 'Appended')}",),
        ("EncodeAppendedData", mode != "Raw"),
        (f"CompressorTypeTo{compressor}",),
        (f"ByteOrderTo{order}",),
        ("BlockSize", 96),
    ]
    assert_is_the_room(write(vtkXMLPolyDataWriter(), room, tmp_path / "a.vtp", *settings))
    grid, wide = room.cast_to_unstructured_grid(), ("HeaderTypeToUInt64",)
    assert_is_the_room(
        write(vtkXMLUnstructuredGridWriter(), grid, tmp_path / "a.vtu", wide, *settings)
    )


def read_in_every_way(mesh, folder, extensions=("vtk", "vtu")):
    yield sr.read_scene(mesh)
    for extension in extensions:
        for binary in False, True:
            mesh.save(folder / f"a.{extension}", binary=binary)
            yield sr.read_scene(folder / f"a.{extension}")


CORNERS = {"Tetrahedron": 4, "Hexahedron": 8, "Wedge": 6, "Pyramid": 5}
CORNERS |= {f"Quadratic{name}": count for name, count in CORNERS.items()}
CORNERS |= {"Voxel": 8, "PentagonalPrism": 10, "HexagonalPrism": 12, "Polyhedron": 4}


@pytest.mark.parametrize("name", CORNERS)
def test_each_solid_cell_gives_the_hull_of_its_corners(tmp_path, name):
    from pyvista.examples import cells

    cell = getattr(cells, name)()
    hull = ConvexHull(cell.points[: CORNERS[name]])
    for scene in read_in_every_way(cell, tmp_path):
        assert len(scene) == cell.get_cell(0).n_faces
        assert area_and_volume(scene) == pytest.approx((hull.area, hull.volume), rel=1e-5)


def test_strips_keep_their_winding_and_lines_their_place_in_the_arrays(tmp_path):
    mesh = pv.Plane(center=(0, 0, 3), i_resolution=5, j_resolution=1).triangulate().strip()
    mesh.lines = [2, 0, 1]
    mesh.cell_data["name"] = ["wire"] + ["strip"] * mesh.n_strips
    for scene in read_in_every_way(mesh, tmp_path, ("vtk", "vtp")):
        assert scene.groups.tolist() == ["strip"] * 10
        assert area_and_volume(scene) == pytest.approx((1, 1))


@pytest.mark.parametrize(("heights", "expected"), [([0, 1, 4], (52, 24)), ([3], (6, 6))])
def test_structured_grids(tmp_path, heights, expected):
    axes = np.meshgrid([0.0, 1, 2], [0.0, 1, 2, 3], np.array(heights, float), indexing="ij")
    for scene in read_in_every_way(pv.StructuredGrid(*axes), tmp_path, ["vtk"]):
        assert area_and_volume(scene) == pytest.approx(expected)


def test_the_cut_between_two_pieces_is_no_boundary(tmp_path):
    texts = []
    for x in 0, 1:
        cube = pv.ImageData(dimensions=(2, 2, 2), origin=(x, 0, 0)).cast_to_unstructured_grid()
        cube.save(tmp_path / "a.vtu", binary=False)
        texts.append((tmp_path / "a.vtu").read_text())
    both = texts[0].partition("</Piece>")[0] + "</Piece><Piece" + texts[1].partition("<Piece")[2]
    (tmp_path / "a.vtu").write_text(both)
    assert area_and_volume(sr.read_scene(tmp_path / "a.vtu")) == pytest.approx((10, 2))


def test_meshio_objects_and_files(tmp_path):
    blocks = [("quad", FACES[:2]), ("polygon", FACES[2:3]), ("quad", FACES[3:7])]
    blocks += [("polygon", FACES[7:])]
    sets = {"floor": [[], [0], [], None]}
    scene = sr.read_scene(meshio.Mesh(VERTICES, blocks, cell_sets=sets))
    assert polygons(scene) == POLYGONS
    assert scene.groups.tolist() == ["default"] * 2 + ["floor"] + ["default"] * 5
    for name in "a.obj", "a.ply", "a.vtk", "a.vtu":
        meshio.Mesh(VERTICES, blocks).write(tmp_path / name)
        assert polygons(sr.read_scene(tmp_path / name)) == POLYGONS


@pytest.mark.parametrize("binary", [False, True])
def test_meshio_polyhedra(tmp_path, binary):
    mesh = meshio.Mesh(VERTICES, [("polyhedron12", [[np.array(face) for face in FACES]])])
    mesh.write(tmp_path / "a.vtu", binary=binary)
    for source in mesh, tmp_path / "a.vtu":
        assert polygons(sr.read_scene(source, flip=True)) == POLYGONS


@pytest.mark.parametrize("binary", [False, True])
def test_meshio_with_gmsh_names(tmp_path, binary):
    mesh = meshio.Mesh(
        np.vstack([np.zeros(3), np.eye(3)]),
        [("triangle", [[0, 1, 2]]), ("tetra", [[0, 1, 2, 3]])],
        cell_data={"gmsh:physical": [[1], [1]], "gmsh:geometrical": [[1], [1]]},
        field_data={"base": np.array([1, 2]), "body": np.array([1, 3])},
    )
    mesh.write(tmp_path / "a.msh", "gmsh22", binary=binary)
    for scene in map(sr.read_scene, [mesh, *[tmp_path / "a.msh"] * binary]):
        assert scene.groups.tolist() == ["base", "body", "body", "body"]
        assert area_and_volume(scene)[1] == pytest.approx(1 / 6)


def test_trimesh_objects_and_files(tmp_path):
    box = trimesh.creation.box((2, 3, 4))
    assert polygons(sr.read_scene(box)) == box.triangles.tolist()
    for name, kind in [
        ("a.stl", "stl"),
        ("b.stl", "stl_ascii"),
        ("a.obj", "obj"),
        ("a.ply", "ply"),
    ]:
        box.export(tmp_path / name, kind)
        assert polygons(sr.read_scene(tmp_path / name)) == box.triangles.tolist()
    placed = trimesh.Scene()
    placed.add_geometry(box, node_name="plain")
    placed.add_geometry(box, node_name="mirrored", transform=np.diag([-2.0, 2, 2, 1]))
    scene = sr.read_scene(placed)
    assert scene.groups.tolist() == ["plain"] * 12 + ["mirrored"] * 12
    assert area_and_volume(scene) == pytest.approx((5 * 52, 9 * 24))


@pytest.mark.parametrize("make", [trimesh.Trimesh, trimesh.Scene, pv.PolyData, pv.MultiBlock])
def test_empty_objects(make):
    with pytest.raises(sr.InputError, match="there are no faces"):
        sr.read_scene(make())
