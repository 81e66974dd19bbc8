"""glTF 2, as .gltf or .glb: the nodes of the default scene."""

from collections import defaultdict
from dataclasses import replace

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError, listed
from steradian._files.meshes.assemblies import (
    IN_PLACE,
    MOST_LEVELS,
    Part,
    Triangles,
    check_size,
    mesh_of_assembly,
)
from steradian._files.meshes.gltf.accessors import Accessors
from steradian._files.meshes.gltf.buffers import MESHOPT, Buffers
from steradian._files.meshes.gltf.document import parse_gltf
from steradian._files.meshes.gltf.primitives import DRACO, is_surface, triangles_of
from steradian._files.meshes.gltf.transforms import INSTANCING, instances_of, matrix_of
from steradian._files.meshes.json_entries import Entry
from steradian._files.meshes.notices import left_out_from, notice
from steradian._files.text import read_bytes
from steradian._geometry.mesh import Mesh

_VISIBILITY = "KHR_node_visibility"
_UNDERSTOOD = *MESHOPT, DRACO, INSTANCING, _VISIBILITY, "KHR_mesh_quantization"
# The starts of the names of extensions that leave the geometry as it is.
_OF_LOOKS = (
    *("KHR_materials_", "KHR_texture_", "EXT_texture_", "MSFT_texture_", "MSFT_packing_"),
    *("KHR_lights_", "EXT_lights_", "KHR_technique", "KHR_blend", "KHR_xmp", "KHR_animation_"),
)


def read_gltf(path: PathLike, encoding: str | None) -> Mesh:
    root, binary_chunk = parse_gltf(read_bytes(path), path, encoding)
    required = map(str, root.get("extensionsRequired", list, []))
    if unknown := [n for n in required if n not in _UNDERSTOOD and not n.startswith(_OF_LOOKS)]:
        raise InputError(f"requires the {listed('extension', unknown)}, which cannot be read")
    tree = _Tree(Accessors(Buffers(path, binary_chunk)))
    placed = [(tree.part_of(node, 0), matrix_of(node)) for node in _top_nodes(root)]
    tree.warn()
    return mesh_of_assembly([Part(children=placed)])


def _top_nodes(root: Entry) -> list[Entry]:
    if "scene" in root:
        return root.target("scene", "scenes").targets("nodes", "nodes")
    if scenes := root.parts("scenes"):
        if len(scenes) > 1:
            notice(f"none of the {len(scenes):,} scenes is the default, so the first was read")
        return scenes[0].targets("nodes", "nodes")
    nodes = root.parts("nodes")
    children = {child.place for node in nodes for child in node.targets("children", "nodes")}
    return [node for node in nodes if node.place not in children]


class _Tree:
    """Turns nodes into parts, and notes what it passes over."""

    def __init__(self, accessors: Accessors) -> None:
        self._accessors = accessors
        self._visited: set[str] = set()
        self._meshes: dict[tuple[str, bytes], Part] = {}
        self._faces = 0
        self._left_out: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._skinned: list[str] = []

    def part_of(self, node: Entry, level: int) -> Part:
        if node.place in self._visited:
            raise node.error("is in the scene twice, or is its own ancestor")
        if level > MOST_LEVELS:
            raise node.error(f"is nested deeper than the limit of {MOST_LEVELS}")
        self._visited.add(node.place)
        if (shown := node.extension(_VISIBILITY)) and not shown.get("visible", bool, True):
            self._left_out["node", "hidden"].append(node.place)
            return Part()
        name, own = node.name(), []
        if "mesh" in node:
            mesh = node.target("mesh", "meshes")
            name, own = name or mesh.name(), [(self._shape(node, mesh), IN_PLACE)]
            if instancing := node.extension(INSTANCING):
                matrices = enumerate(instances_of(instancing, self._accessors), 1)
                own = [(replace(own[0][0], name=str(n) if name else ""), m) for n, m in matrices]
            if "skin" in node:
                self._skinned.append(node.place)
        below = node.targets("children", "nodes")
        children = [(self.part_of(child, level + 1), matrix_of(child)) for child in below]
        return Part(name, children=own + children)

    def _shape(self, node: Entry, mesh: Entry) -> Part:
        weigher = node if "weights" in node else mesh
        weights = weigher.numbers("weights", [0] * len(weigher.get("weights", list, [])))
        if (key := (mesh.place, weights.tobytes())) not in self._meshes:
            pieces = []
            for primitive in mesh.parts("primitives"):
                if is_surface(primitive):
                    pieces.append(triangles_of(primitive, weights, self._accessors))
                    self._faces += len(pieces[-1].corners)
                    check_size(self._faces)
                else:
                    reason = "only points or lines, or no positions"
                    self._left_out["primitive", reason].append(primitive.place)
            self._meshes[key] = Part(triangles=Triangles.joined(pieces))
        return self._meshes[key]

    def warn(self) -> None:
        for (noun, reason), places in self._left_out.items():
            left_out_from(places[0], noun, len(places), reason)
        if self._skinned:
            notice(
                f"skins are not applied, so the pose and the place of "
                f"{listed('node', (place.strip('nodes[]') for place in self._skinned))} "
                "may not be as a viewer shows them"
            )
