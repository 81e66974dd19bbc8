"""A wide BVH for single rays: sixteen children in a node, and sixteen polygons in a bucket.

One ray is tested against all sixteen at once, in SIMD lanes (Wald, Benthin and Boulos, "Getting rid
of packets", 2008). The tree is made by collapsing the binary BVH. Its shape is kept apart from its
boxes, so that it can be fitted again to parts that have moved.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints, Singles, aligned
from steradian._core.jit import kernel, routine
from steradian._core.lanes import PACKET
from steradian._core.vectors import Vector, cross, dot, load, norm, scale, sub
from steradian._visibility.rays.bvh import CHILD, Bvh, links_of

# A node is seven rows of sixteen: the low and the high bounds along each axis, and then the links.
# A link to a node is the position of its record, and a link to a bucket is ~ that of the bucket's.
LINKS, NODE = 6 * PACKET, 7 * PACKET
# A bucket has five planes of four rows each, a normal and an offset: that of each polygon, and one
# through each edge that faces inward. The last row has the polygons' numbers as leaves.
PLANE, LEAVES, BUCKET = 4 * PACKET, 20 * PACKET, 21 * PACKET

# In a scene of unit radius: more than float32 can lose in testing a ray against a box or a plane.
_PADDING = 2e-6
# What a visit costs, for the surface area heuristic.
_NODE_COST, _BUCKET_COST = 1.0, 1.3
_EMPTY = -1
_FAR = 1e30


class Branching(NamedTuple):
    """The shape of a wide tree. Nodes come after their parents."""

    children: Ints  # (nodes, 16): a node's number, or ~ that of a bucket; 0 where there is none
    members: Ints  # (buckets, 16): leaves of the binary BVH; -1 where there is none


class WideBvh(NamedTuple):
    nodes: Singles
    links: NDArray[np.int32]  # the same records, seen as integers
    buckets: Singles
    leaves: NDArray[np.int32]  # likewise
    root: int  # a link
    padding: float


def branching_of(bvh: Bvh) -> Branching:
    """The collapse of a binary tree that is cheapest by the surface area heuristic.

    The method is that of Ylitie, Karras and Laine, "Efficient incoherent ray traversal on GPUs
    through compressed wide BVHs", 2017.
    """
    seconds = bvh.leaves.seconds
    is_leaf = np.ones(len(seconds), bool)
    is_leaf[seconds[seconds != np.arange(len(seconds))]] = False
    leaves = np.flatnonzero(is_leaf)
    if len(leaves) <= PACKET:
        members = np.full((1, PACKET), _EMPTY)
        members[0, : len(leaves)] = leaves
        return Branching(np.zeros((0, PACKET), np.int64), members)

    # The root has no record of its own, so it is added as the last child.
    links = np.append(links_of(bvh), 0)
    halves = np.vstack([bvh.bounds[:, 3:], np.ones(3)])
    surfaces = np.vecdot(halves, np.roll(halves, 1, axis=1))
    costs = np.empty((len(links), PACKET), np.float32)
    splits = np.empty((len(links), PACKET), np.int8)
    _cheapest_forests(links, surfaces, np.empty(len(links), np.int64), costs, splits)

    # Memory that is never written is never claimed, so there is room for the worst case.
    room = Branching(*np.zeros((2, len(leaves), PACKET), np.int64))
    waiting = np.empty(len(leaves), np.int64)
    nodes, buckets = _collapse(links, splits, room, waiting, np.empty((4 * PACKET, 2), np.int64))
    return Branching(room.children[:nodes].copy(), room.members[:buckets].copy())


@kernel
def _cheapest_forests(
    links: Ints, surfaces: Floats, counts: Ints, costs: Singles, splits: NDArray[np.int8]
) -> None:
    """For each subtree and each k, find the least cost of making it at most k + 1 wide trees.

    `splits[child, k]` is how many of these come from its first half, or 0 if it is best left as
    one. `splits[child, 0]` is that number for the children of a single node, or 0 for a bucket.
    """
    for step in range(len(links)):
        child = (len(links) - 2 - step) % len(links)  # from the last up, and then the root
        as_bucket = _BUCKET_COST * surfaces[child]
        counts[child] = 1
        for k in range(PACKET):
            costs[child, k] = as_bucket
            splits[child, k] = 0
        if links[child] < 0:
            continue

        # Share each number of trees between the two halves.
        first = links[child] // CHILD
        counts[child] = counts[first] + counts[first + 1]
        for k in range(1, PACKET):
            costs[child, k] = math.inf
            for own in range(k):
                cost = costs[first, own] + costs[first + 1, k - 1 - own]
                # Of equal costs take the most even split, which keeps the tree shallow.
                if cost < costs[child, k] or (cost == costs[child, k] and 2 * own < k):
                    costs[child, k] = cost
                    splits[child, k] = own + 1

        # As one tree, it is a bucket or a node.
        as_node = _NODE_COST * surfaces[child] + costs[child, PACKET - 1]
        if counts[child] > PACKET or as_node < as_bucket:
            costs[child, 0] = as_node
            splits[child, 0] = splits[child, PACKET - 1]
        for k in range(1, PACKET):
            if costs[child, 0] <= costs[child, k]:
                costs[child, k] = costs[child, 0]
                splits[child, k] = 0


@kernel
def _collapse(
    links: Ints, splits: NDArray[np.int8], tree: Branching, waiting: Ints, stack: Ints
) -> tuple[int, int]:
    """Fill in `tree` as `splits` say. Returns how many nodes and buckets it has."""
    waiting[0] = len(links) - 1
    node, nodes, buckets = 0, 1, 0
    while node < nodes:
        # The stack holds subtrees, each with the number of lanes that it may fill.
        first = links[waiting[node]] // CHILD
        stack[0, 0], stack[0, 1] = first + 1, PACKET - splits[waiting[node], 0]
        stack[1, 0], stack[1, 1] = first, splits[waiting[node], 0]
        depth, lane = 2, 0
        while depth:
            depth -= 1
            child, lanes = stack[depth, 0], stack[depth, 1]
            own = splits[child, lanes - 1]
            if lanes > 1 and own:
                stack[depth, 0], stack[depth, 1] = links[child] // CHILD + 1, lanes - own
                stack[depth + 1, 0], stack[depth + 1, 1] = links[child] // CHILD, own
                depth += 2
                continue
            if splits[child, 0]:
                tree.children[node, lane] = nodes
                waiting[nodes] = child
                nodes += 1
            else:
                tree.children[node, lane] = ~buckets
                # Gather the subtree's leaves, on the free end of the stack.
                top, count = depth + 1, 0
                while top > depth:
                    top -= 1
                    link = links[stack[top, 0]]
                    if link < 0:
                        tree.members[buckets, count] = ~link
                        count += 1
                    else:
                        stack[top, 0], stack[top + 1, 0] = link // CHILD + 1, link // CHILD
                        top += 2
                for k in range(count, PACKET):
                    tree.members[buckets, k] = _EMPTY
                buckets += 1
            lane += 1
        node += 1
    return nodes, buckets


def fitted(tree: Branching, outlines: Floats, normals: Floats) -> WideBvh:
    """A tree of that shape round the leaves with these `outlines`."""
    nodes = aligned(NODE * len(tree.children), np.float32)
    buckets = aligned(BUCKET * len(tree.members), np.float32)
    buckets[:] = 0.0
    padding = _PADDING * float(np.abs(outlines).max(initial=1.0))
    root = 0 if len(tree.children) else ~0
    wide = WideBvh(nodes, nodes.view(np.int32), buckets, buckets.view(np.int32), root, padding)
    _fill_buckets(tree.members, outlines, normals, wide)
    _fill_nodes(tree, outlines, wide)
    return wide


def subtrees_behind(tree: Branching, outlines: Floats, normals: Floats, thickness: float) -> Ints:
    """For each side of each leaf, a link to a subtree round it that has nothing in front of it.

    A ray from that side starts in the subtree's box, but need not enter. The link is 0 if there
    is none. The shape is (leaves, 2).
    """
    behind = np.zeros((len(outlines), 2), np.int64)
    _find_behind(tree, outlines, normals, thickness, behind)
    return behind


@kernel
def _find_behind(
    tree: Branching, outlines: Floats, normals: Floats, thickness: float, behind: Ints
) -> None:
    """Try each leaf's own bucket, and then that bucket's parent if it holds only buckets."""
    for node in range(len(tree.children)):
        for own in tree.children[node]:
            for lane in range(PACKET if own < 0 else 0):
                leaf = tree.members[~own, lane]
                for side in range(0 if leaf == _EMPTY else 2):
                    normal = scale(load(normals, leaf), 1.0 - 2 * side)
                    level = dot(normal, load(outlines[leaf], 0)) + thickness
                    if _rises_above(tree.members[~own], outlines, normal, level):
                        continue
                    behind[leaf, side] = NODE * node
                    for other in tree.children[node]:
                        if other > 0 or (
                            other < 0
                            and _rises_above(tree.members[~other], outlines, normal, level)
                        ):
                            behind[leaf, side] = ~(BUCKET * ~own)
                            break


@routine
def _rises_above(leaves: Ints, outlines: Floats, normal: Vector, level: float) -> bool:
    for leaf in leaves:
        for corner in range(0 if leaf == _EMPTY else 4):
            if dot(normal, load(outlines[leaf], corner)) > level:
                return True
    return False


@kernel
def _fill_buckets(members: Ints, outlines: Floats, normals: Floats, wide: WideBvh) -> None:
    """An empty lane keeps a normal of zero, so that the distance to it is NaN."""
    for bucket in range(len(members)):
        for lane in range(PACKET):
            leaf, start = members[bucket, lane], BUCKET * bucket + lane
            wide.leaves[start + LEAVES] = leaf
            for plane in range(0 if leaf == _EMPTY else 5):
                normal = load(normals, leaf)
                corner = load(outlines[leaf], max(plane - 1, 0))
                beyond = 0.0
                if plane:
                    edge = sub(load(outlines[leaf], plane % 4), corner)
                    if norm(edge) > 0:
                        normal = scale(cross(normal, edge), 1.0 / norm(edge))
                    else:  # a triangle's fourth edge keeps nothing out
                        normal, beyond = (0.0, 0.0, 0.0), _FAR
                for axis in range(3):
                    wide.buckets[start + PLANE * plane + PACKET * axis] = normal[axis]
                wide.buckets[start + PLANE * plane + PACKET * 3] = dot(normal, corner) - beyond


@kernel
def _fill_nodes(tree: Branching, outlines: Floats, wide: WideBvh) -> None:
    """An empty lane gets a box that is inside out, which no ray meets."""
    for node in range(len(tree.children) - 1, -1, -1):
        for lane in range(PACKET):
            child, start = tree.children[node, lane], NODE * node + lane
            wide.links[start + LINKS] = NODE * child if child >= 0 else ~(BUCKET * ~child)
            for axis in range(3):
                low, high = math.inf, -math.inf
                for k in range(PACKET):
                    if child > 0:
                        low = min(low, wide.nodes[NODE * child + 2 * axis * PACKET + k])
                        high = max(high, wide.nodes[NODE * child + (2 * axis + 1) * PACKET + k])
                    elif child < 0 and tree.members[~child, k] != _EMPTY:
                        for corner in range(4):
                            along = outlines[tree.members[~child, k], corner, axis]
                            low = min(low, along - wide.padding)
                            high = max(high, along + wide.padding)
                wide.nodes[start + 2 * axis * PACKET] = low
                wide.nodes[start + (2 * axis + 1) * PACKET] = high
