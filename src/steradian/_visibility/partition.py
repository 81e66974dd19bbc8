"""The scene's binary space partition, which gives strict front-to-back order from anywhere."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints, offsets_from_counts
from steradian._core.jit import inline, kernel, routine
from steradian._core.lanes import WIDTH, Lanes, lane, smaller
from steradian._core.vectors import add, assign, scale
from steradian._geometry.tiles import Tiles
from steradian._visibility.convex import load_slot, store_corners
from steradian._visibility.fragments import Plane, Pool, box_at, halve, heights_over, pool_of, split
from steradian._visibility.splitters import AXES, box_size, choose_splitter, empty_box

# A child is a node's index, or ~ a fragment's. The box, about `centre`, holds all that is below.
NODE = np.dtype(
    [
        ("centre", "f8", 3),
        ("half", "f8", 3),
        ("normal", "f8", 3),
        ("offset", "f8"),
        ("child", "i4", 2),
    ]
)
FRONT, BACK = 0, 1
# From `start`, `Partition.outlines` holds `count` numbers each for the x, y and z of a
# fragment's corners, and then for those of its edges' directions.
FRAGMENT = np.dtype([("normal", "f8", 3), ("start", "i8"), ("count", "i4"), ("tile", "i4")])

_LEAST_THICKNESS = 1e-13
_BEHIND, _IN_PLANE, _IN_FRONT = 0, 1, 2
# A link says where a finished subtree is to hang: twice the parent, plus FRONT or BACK.
_TASK = np.dtype([("start", "i8"), ("link", "i8"), ("coplanar", "?")], align=True)


class Partition(NamedTuple):
    """Node 0 is not a real one: its front child is the root, or 0 in a scene without tiles."""

    nodes: NDArray
    fragments: NDArray
    outlines: Floats


class _Site(NamedTuple):
    """A partition being built, depth first. Each task's members end where the next's start."""

    nodes: NDArray
    leaves: Ints  # the pool's fragments, in the order in which the tree reached them
    members: Ints
    places: Ints  # each member's side of the plane at hand
    spare: Ints
    tasks: NDArray
    used: Ints


_NODES, _LEAVES, _MEMBERS, _TASKS = range(4)


def partition_of(tiles: Tiles) -> Partition:
    room = 4 * len(tiles) + 64  # memory that is never touched costs nothing
    while True:
        pool = pool_of(tiles, room, max(_LEAST_THICKNESS, tiles.precision.rounding))
        leaves, members, places, spare = np.empty((4, room), np.int64)
        nodes, tasks, used = np.zeros(room, NODE), np.empty(room, _TASK), np.zeros(4, np.int64)
        site = _Site(nodes, leaves, members, places, spare, tasks, used)
        if _build(site, pool):
            break
        room *= 4
    leaves = site.leaves[: site.used[_LEAVES]]
    starts = offsets_from_counts(6 * pool.counts[leaves])
    fragments = np.empty(len(leaves), FRAGMENT)
    fragments["start"], fragments["count"] = starts[:-1], pool.counts[leaves]
    fragments["tile"] = pool.tiles[leaves]
    fragments["normal"] = tiles.normals[fragments["tile"]]
    outlines = np.zeros(starts[-1] + WIDTH)
    _pack(pool, leaves, starts, outlines)
    return Partition(site.nodes[: site.used[_NODES]].copy(), fragments, outlines)


@kernel
def _pack(pool: Pool, leaves: Ints, starts: Ints, outlines: Floats) -> None:
    for i in range(len(leaves)):
        fragment, count = leaves[i], pool.counts[leaves[i]]
        store_corners(outlines, starts[i], count, load_slot(pool.corners, fragment))
        store_corners(outlines, starts[i] + 3 * count, count, load_slot(pool.edges, fragment))


@kernel
def _build(site: _Site, pool: Pool) -> bool:
    """False if the fragments outgrew their room."""
    site.used[_NODES], site.used[_MEMBERS] = 1, pool.used[0]
    for i in range(pool.used[0]):
        site.members[i] = i
    if pool.used[0]:
        _push(site, 0, FRONT, False)
    while site.used[_TASKS]:
        site.used[_TASKS] -= 1
        task = site.tasks[site.used[_TASKS]]
        start, link = task.start, task.link
        if site.used[_MEMBERS] - start == 1:
            _add_leaf(site, link)
        elif task.coplanar:
            _part_coplanar(site, pool, start, link)
        elif not _part_by_plane(site, pool, start, link):
            return False
    return True


@inline
def _push(site: _Site, start: int, link: int, coplanar: bool) -> None:
    task = site.tasks[site.used[_TASKS]]
    task.start, task.link, task.coplanar = start, link, coplanar
    site.used[_TASKS] += 1


@inline
def _add_leaf(site: _Site, link: int) -> None:
    site.used[_MEMBERS] -= 1
    site.leaves[site.used[_LEAVES]] = site.members[site.used[_MEMBERS]]
    site.nodes[link >> 1].child[link & 1] = ~site.used[_LEAVES]
    site.used[_LEAVES] += 1


@inline
def _box_round(site: _Site, pool: Pool, start: int) -> Lanes:
    box = empty_box()
    for i in range(start, site.used[_MEMBERS]):
        box = smaller(box, box_at(pool, site.members[i]))
    return box


@routine
def _add_node(site: _Site, pool: Pool, start: int, link: int, plane: Plane) -> int:
    """A node over the members from `start` on. Returns twice its index."""
    index = site.used[_NODES]
    site.used[_NODES] += 1
    site.nodes[link >> 1].child[link & 1] = index
    node, box = site.nodes[index], _box_round(site, pool, start)
    half = scale(box_size(box), 0.5)
    assign(node.centre, add((lane(box, 0), lane(box, 1), lane(box, 2)), half))
    assign(node.half, half)
    assign(node.normal, plane[0])
    node.offset = plane[1]
    return 2 * index


@routine
def _sort_by_place(site: _Site, start: int) -> tuple[int, int]:
    """Returns where the members in the plane start, and where those in front of it do."""
    end, filled = site.used[_MEMBERS], start
    level = front = start
    for i in range(start, end):
        site.spare[i] = site.members[i]
    for place in (_BEHIND, _IN_PLANE, _IN_FRONT):
        level, front = front, filled
        for i in range(start, end):
            if site.places[i] == place:
                site.members[filled] = site.spare[i]
                filled += 1
    return level, front


@routine
def _part_coplanar(site: _Site, pool: Pool, start: int, link: int) -> None:
    """Fragments of one plane hide nothing of each other, so they are parted without cutting."""
    end, box = site.used[_MEMBERS], _box_round(site, pool, start)
    x, y, z = box_size(box)
    axis = 0 if x >= max(y, z) else 1 if y >= z else 2
    middle = 0.0
    for i in range(start, end):
        middle += _middle(pool, site.members[i], axis) / (end - start)
    for i in range(start, end):
        site.places[i] = _IN_FRONT if _middle(pool, site.members[i], axis) > middle else _BEHIND
    front = _sort_by_place(site, start)[1]
    normal = AXES[axis]
    node = _add_node(site, pool, start, link, (normal, middle))
    _push(site, start, node + BACK, True)
    _push(site, front if start < front < end else (start + end) // 2, node + FRONT, True)


@inline
def _middle(pool: Pool, fragment: int, axis: int) -> float:
    return (pool.boxes[fragment, axis] - pool.boxes[fragment, axis + 3]) / 2


@routine
def _part_by_plane(site: _Site, pool: Pool, start: int, link: int) -> bool:
    plane, owner = choose_splitter(pool, site.members[start : site.used[_MEMBERS]])
    if not _place_members(site, pool, start, plane, owner):
        return False
    level, front = _sort_by_place(site, start)
    # Of the runs behind, in and in front of the plane, each but the last gets a node.
    end = site.used[_MEMBERS]
    for first, last, coplanar in ((start, level, False), (level, front, True), (front, end, False)):
        if first < last < end:
            node = _add_node(site, pool, first, link, plane)
            _push(site, first, node + BACK, coplanar)
            link = node + FRONT
        elif first < last:
            _push(site, first, link, coplanar)
    return True


@routine
def _place_members(site: _Site, pool: Pool, start: int, plane: Plane, owner: int) -> bool:
    """Find each member's side, cutting those that the plane crosses."""
    i = start
    while i < site.used[_MEMBERS]:
        fragment = site.members[i]
        _, over, under = heights_over(pool, fragment, plane)
        if owner >= 0 and pool.tiles[fragment] == pool.tiles[owner]:
            over = under = 0
        if over and under:
            if pool.used[0] == len(pool.counts):
                return False
            full = pool.counts[fragment] == WIDTH
            other = halve(pool, fragment) if full else split(pool, fragment, plane)
            site.members[site.used[_MEMBERS]] = other
            site.used[_MEMBERS] += 1
            if full:
                continue
        site.places[i] = _IN_FRONT if over else _BEHIND if under else _IN_PLANE
        i += 1
    return True
