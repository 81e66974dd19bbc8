"""Building the BSP tree of a pool of fragments, depth first."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, kernel, routine, spliced
from steradian._core.lanes import WIDTH
from steradian._core.vectors import load, store
from steradian._visibility.convex import load_slot
from steradian._visibility.exact.bounds import AXES, Axes, box_round
from steradian._visibility.exact.bsp import (
    BACK,
    FRONT,
    NODE_SIZE,
    PLATE,
    ROOT,
    Fragment,
    put_fragment,
    put_node,
)
from steradian._visibility.exact.fragments import Plane, Pool, halve, heights_over, split
from steradian._visibility.exact.splitters import NO_SPLITTER, choose_splitter

_MOST_FOR_A_FRAGMENT = NODE_SIZE + 2 * 7 * WIDTH  # numbers in the records
FIRST_RECORD = ROOT + 1
_BEHIND, _IN_PLANE, _IN_FRONT = 0, 1, 2
# A subtree still to build: its first member, where its link goes, and its parent's box's axes.
_TASK = np.dtype([("start", "i8"), ("link", "i8"), ("coplanar", "i8"), ("axes", "f8", (3, 3))])
_ROOT_TASK = np.array([(0, ROOT, 0, AXES)], _TASK)
_RECORDS, _NODES, _MEMBERS, _TASKS = range(4)


class _Workspace(NamedTuple):
    """Each task's members end where the next task's start."""

    records: Floats
    nodes: Ints  # their positions, in order
    members: Ints
    places: Ints  # each member's side of the plane at hand
    spare: Ints
    tasks: NDArray
    used: Ints  # how many _RECORDS, _NODES, _MEMBERS and _TASKS


class Built(NamedTuple):
    """A tree of its own, which may lack some branches."""

    records: Floats  # with room for more
    end: int
    nodes: Ints
    fragments: int


class Branch(NamedTuple):
    task: NDArray  # (1,)
    members: Ints


def grown(
    pool: Pool, largest: int, task: NDArray = _ROOT_TASK
) -> tuple[Built | None, list[Branch]]:
    """A tree of the whole pool, if it has room; and the branches up to `largest` that it lacks."""
    room, count = len(pool.counts), pool.used[0]
    branches: list[Branch] = []
    nodes, members, places, spare = np.empty((4, room), np.int64)
    records, tasks = np.empty(room * _MOST_FOR_A_FRAGMENT), np.empty(room, _TASK)
    records[ROOT], members[:count], tasks[:1] = 0, np.arange(count), task
    tasks["start"][0], tasks["link"][0] = 0, ROOT
    used = np.array([FIRST_RECORD, 0, count, min(count, 1)], np.int64)
    while _build(_Workspace(records, nodes, members, places, spare, tasks, used), pool, largest):
        if not used[_TASKS]:
            built = Built(records, int(used[_RECORDS]), nodes[: used[_NODES]], int(pool.used[0]))
            return built, branches
        used[_TASKS] -= 1
        task = tasks[used[_TASKS], None].copy()
        branches.append(Branch(task, members[task["start"][0] : used[_MEMBERS]].copy()))
        used[_MEMBERS] = task["start"][0]
    return None, []


@kernel
def _build(workspace: _Workspace, pool: Pool, largest: int) -> bool:
    """Stops at a task of up to `largest` members. False if the fragments outgrew their room."""
    while workspace.used[_TASKS]:
        task = workspace.tasks[workspace.used[_TASKS] - 1]
        start, link = task.start, task.link
        count = workspace.used[_MEMBERS] - start
        if 1 < count <= largest:
            break
        workspace.used[_TASKS] -= 1
        axes = load(task.axes, 0), load(task.axes, 1), load(task.axes, 2)
        if count == 1:
            _add_leaf(workspace, pool, link)
        elif not _part_by_plane(workspace, pool, start, link, task.coplanar != 0, axes):
            return False
    return True


@routine
def _push(workspace: _Workspace, start: int, link: int, coplanar: bool, axes: Axes) -> None:
    task = workspace.tasks[workspace.used[_TASKS]]
    task.start, task.link, task.coplanar = start, link, coplanar
    for k in range(3):
        store(task.axes, k, axes[k])
    workspace.used[_TASKS] += 1


@inline
def _add_leaf(workspace: _Workspace, pool: Pool, link: int) -> None:
    workspace.used[_MEMBERS] -= 1
    member, start = workspace.members[workspace.used[_MEMBERS]], workspace.used[_RECORDS]
    corners, tile = load_slot(pool.corners, member), pool.tiles[member]
    fragment = Fragment(corners, pool.counts[member], tile, load(pool.normals, tile))
    workspace.records[link] = ~start
    workspace.used[_RECORDS] = put_fragment(
        workspace.records, start, fragment, load_slot(pool.edges, member)
    )


@routine
def _add_node(
    workspace: _Workspace, pool: Pool, start: int, link: int, plane: Plane, axes: Axes
) -> tuple[int, Axes]:
    """A node over the members from `start` on. Returns its position, and its box's axes."""
    node = workspace.records[link] = workspace.used[_RECORDS]
    workspace.nodes[workspace.used[_NODES]] = node
    workspace.used[_NODES] += 1
    workspace.used[_RECORDS] += NODE_SIZE
    workspace.records[node + PLATE] = 0
    box, axes = box_round(pool, workspace.members[start : workspace.used[_MEMBERS]], axes)
    put_node(workspace.records, node, plane, box)
    return node, axes


@routine
def _sort_by_place(workspace: _Workspace, start: int) -> tuple[int, int]:
    """Returns where the members in the plane start, and where those in front of it do."""
    end, filled = workspace.used[_MEMBERS], start
    level = front = start
    for i in range(start, end):
        workspace.spare[i] = workspace.members[i]
    for place in (_BEHIND, _IN_PLANE, _IN_FRONT):
        level, front = front, filled
        for i in range(start, end):
            if workspace.places[i] == place:
                workspace.members[filled] = workspace.spare[i]
                filled += 1
    return level, front


@routine
def _part_anyhow(workspace: _Workspace, pool: Pool, start: int, link: int, axes: Axes) -> None:
    """Part twins that no plane comes between. They lie in one plane, so any order will do."""
    middle = (start + workspace.used[_MEMBERS]) // 2
    node, axes = _add_node(workspace, pool, start, link, (AXES[0], math.inf), axes)
    _push(workspace, start, node + BACK, True, axes)
    _push(workspace, middle, node + FRONT, True, axes)


@spliced
def _part_by_plane(
    workspace: _Workspace, pool: Pool, start: int, link: int, flat: bool, axes: Axes
) -> bool:
    plane, owner = choose_splitter(pool, workspace.members[start : workspace.used[_MEMBERS]], flat)
    if owner == NO_SPLITTER:
        _part_anyhow(workspace, pool, start, link, axes)
        return True
    if not _place_members(workspace, pool, start, plane, owner):
        return False
    level, front = _sort_by_place(workspace, start)
    # Of the runs behind, in and in front of the plane, each but the last gets a node.
    end = workspace.used[_MEMBERS]
    for first, last, coplanar in ((start, level, flat), (level, front, True), (front, end, flat)):
        if first < last < end:
            node, axes = _add_node(workspace, pool, first, link, plane, axes)
            _push(workspace, first, node + BACK, coplanar, axes)
            link = node + FRONT
        elif first < last:
            _push(workspace, first, link, coplanar, axes)
    return True


@routine
def _place_members(workspace: _Workspace, pool: Pool, start: int, plane: Plane, owner: int) -> bool:
    """Find each member's side, cutting those that the plane crosses."""
    i = start
    while i < workspace.used[_MEMBERS]:
        fragment = workspace.members[i]
        _, over, under = heights_over(pool, fragment, plane)
        if owner >= 0 and pool.tiles[fragment] == pool.tiles[owner]:
            over = under = 0
        if over and under:
            if pool.used[0] == len(pool.counts):
                return False
            full = pool.counts[fragment] == WIDTH
            other = halve(pool, fragment) if full else split(pool, fragment, plane)
            workspace.members[workspace.used[_MEMBERS]] = other
            workspace.used[_MEMBERS] += 1
            if full:
                continue
        workspace.places[i] = _IN_FRONT if over else _BEHIND if under else _IN_PLANE
        i += 1
    return True
