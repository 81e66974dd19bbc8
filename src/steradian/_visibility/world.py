"""Everything that the kernels know of a scene, built once."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Ints, Mask
from steradian._geometry.mesh import Mesh
from steradian._geometry.tiles import Tiles
from steradian._visibility.backdrops import backdrops_of
from steradian._visibility.building import partition_of
from steradian._visibility.partition import Partition
from steradian._visibility.twins import WITHIN_NOISE, Lists, Shapes, rivals_of, twin_pairs, twins_of


class World(NamedTuple):
    """What an eye sees is named by a label: 2t for the front of tile t, 2t + 1 for its back, and
    `sky` for nothing. Each label counts toward a column: a face, or else `blocked` or `space`.
    """

    shapes: Shapes
    partition: Partition
    twins: Lists  # for each tile, those that coincide with it
    rivals: Lists  # for each label, those that are seen in its stead where they coincide
    strict_rivals: Lists  # the same, for exact points: only those within the data's own noise
    backdrops: Mask  # for each label but `sky`, whether it can hide nothing
    columns: Ints  # for each label
    tiles_from: Ints  # face i has the tiles `tiles_from[i]` up to `tiles_from[i + 1]`
    sides: Ints  # how many sides of each face radiate
    sky: int
    blocked: int  # the number of faces
    space: int  # one more


def world_of(mesh: Mesh, tiles: Tiles) -> World:
    blocked, space = len(mesh), len(mesh) + 1
    sides = radiating_sides(mesh)
    receives = sides[tiles.face_of, None] > np.arange(2)
    columns = np.append(np.where(receives, tiles.face_of[:, None], blocked), space)
    shapes = Shapes(tiles.corners, tiles.normals, tiles.areas, tiles.lengths, tiles.precision)
    partition = partition_of(tiles)
    pairs = twin_pairs(tiles, shapes, partition)
    return World(
        shapes,
        partition,
        twins_of(pairs, len(tiles)),
        rivals_of(pairs, tiles.normals, columns),
        rivals_of(pairs[pairs[:, 2] == WITHIN_NOISE], tiles.normals, columns),
        backdrops_of(tiles),
        columns,
        tiles.offsets,
        sides,
        2 * len(tiles),
        blocked,
        space,
    )


def radiating_sides(mesh: Mesh) -> Ints:
    return np.where(mesh.obstacles, 0, 1 + mesh.two_sided)
