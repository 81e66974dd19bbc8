"""Building the BSP tree on threads: first its trunk, and then each branch by itself."""

from contextlib import closing

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.chunks import in_threads
from steradian._core.lanes import WIDTH
from steradian._geometry.tiles import Tiles
from steradian._visibility.exact.bsp import BACK, FRONT, ROOT, BspTree
from steradian._visibility.exact.building import FIRST_RECORD, Branch, Built, grown
from steradian._visibility.exact.fragments import Pool, part_of, pool_of
from steradian._visibility.exact.plates import find_plates

_LEAST_THICKNESS = 1e-13
_BRANCHES, _SMALL_BRANCH = 128, 512  # at least so many, unless they have fewer fragments than this


def bsp_of(tiles: Tiles, threads: int | None) -> BspTree:
    """The tree is the same for any number of threads."""
    room, thickness = _room_for(len(tiles)), max(_LEAST_THICKNESS, tiles.rounding)
    while (built := _whole(pool_of(tiles, room, thickness), threads)) is None:
        room *= 3
    end = find_plates(built.records, built.nodes, built.end)
    built.records[end : end + WIDTH] = 0.0  # which loads of lanes may reach
    return BspTree(built.records[: end + WIDTH], built.fragments, thickness)


def _room_for(count: int) -> int:
    return 4 * count + 64  # memory that is never touched costs nothing


def _whole(pool: Pool, threads: int | None) -> Built | None:
    """None if the fragments outgrew their room."""
    trunk, branches = grown(pool, max(_SMALL_BRANCH, int(pool.used[0]) // _BRANCHES))
    if trunk is None:
        return None
    records, end, fragments, nodes = trunk.records, trunk.end, trunk.fragments, [trunk.nodes]
    with closing(in_threads(lambda b, _: _grown_apart(pool, b), branches, threads)) as parts:
        for branch, built in zip(branches, parts, strict=True):
            fragments += built.fragments - len(branch.members)
            if fragments > len(pool.counts):
                return None
            nodes.append(built.nodes + (end - FIRST_RECORD))
            end = _graft(built, records, end, branch.task["link"][0])
    return Built(records, end, np.concatenate(nodes), fragments)


def _grown_apart(pool: Pool, branch: Branch) -> Built:
    room = _room_for(len(branch.members))
    while (built := grown(part_of(pool, branch.members, room), 0, branch.task)[0]) is None:
        room *= 3
    return built


def _graft(branch: Built, records: Floats, end: int, link: int) -> int:
    """Move a branch to the `end` of `records`, and set the `link` to it. Returns the new end."""
    shift, links = end - FIRST_RECORD, np.append(branch.nodes[:, None] + [FRONT, BACK], ROOT)
    branch.records[links] += np.sign(branch.records[links]) * shift
    records[link] = branch.records[ROOT]
    records[end : branch.end + shift] = branch.records[FIRST_RECORD : branch.end]
    return branch.end + shift
