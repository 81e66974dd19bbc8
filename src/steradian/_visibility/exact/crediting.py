"""From the pieces of beams that polygons have covered, to a view factor and a label for each."""

from steradian._core.arrays import Floats
from steradian._core.jit import inline, routine, unsigned
from steradian._core.lanes import WIDTH
from steradian._core.vectors import Vector, add, dot, scale, span, sub
from steradian._visibility.convex import (
    HALF_COUNT,
    HALVES,
    corner,
    cut,
    following,
    in_lanes,
    load_slot,
    picked,
    quad_at,
    sides,
    snapped,
)
from steradian._visibility.exact.beams import (
    COVERED,
    OPEN,
    THICKNESS,
    Beams,
    add_covered,
    close,
    cover,
    finish,
    is_full,
    open_beam,
    put,
    release,
    take_slot,
)
from steradian._visibility.exact.bsp import BACK, FRONT, PLATE, fragment_at, link_at, plane_of
from steradian._visibility.world import World


@inline
def plate_mark(node: int, behind: int) -> int:
    """What stands in for a label, until a piece of a plate has been shared out."""
    return ~(2 * node + behind)


@routine
def credit_covered(world: World, beams: Beams, point: Vector, normal: Vector) -> None:
    """Finish every piece that is waiting."""
    offsets = world.rivals.offsets
    while beams.used[COVERED]:
        beams.used[COVERED] -= 1
        last = unsigned(beams.used[COVERED])
        slot, label = beams.covered[last, 0], beams.covered[last, 1]
        if beams.only_space:
            release(beams, slot)
        elif label < 0:
            _share_out(world.bsp.records, beams, slot, label, point)
        elif len(world.rivals.entries) and offsets[label] < offsets[label + 1]:
            _yield_to_rivals(world, beams, slot, label, point, normal)
        else:
            finish(beams, slot, label, normal)


@inline
def _share_out(records: Floats, beams: Beams, slot: int, mark: int, point: Vector) -> None:
    """Pass a piece down a plate's subtree to one fragment. What is cut off on the way must wait."""
    behind = ~mark & 1
    piece, count = load_slot(beams.slots, slot), beams.counts[unsigned(slot)]
    corners, _, _, facing = fragment_at(records, link_at(records, (~mark >> 1) + PLATE))
    # The plate lies at 1 / (d · nearness) along a direction d.
    nearness = scale(facing, 1.0 / dot(facing, sub(corner(corners, 0), point)))
    while mark < 0 and not is_full(beams):
        node = ~mark >> 1
        across, offset = plane_of(records, node)
        seam = add(across, scale(nearness, dot(across, point) - offset))
        heights = dot(piece, seam)
        over, under = sides(heights, count, THICKNESS * span(seam))
        if over and under:
            other = take_slot(beams)
            if count == WIDTH:
                put(beams, other, picked(piece, HALVES[1]), HALF_COUNT)
                add_covered(beams, other, mark)
                piece, count = picked(piece, HALVES[0]), HALF_COUNT
                continue
            heights = snapped(heights, over, under)
            put(beams, other, *cut(piece, count, heights, under))
            add_covered(beams, other, _mark_of(records, node + BACK, behind))
            piece, count = cut(piece, count, heights, over)
        mark = _mark_of(records, node + (FRONT if over else BACK), behind)
    put(beams, slot, piece, count)
    add_covered(beams, slot, max(mark, 0))


@inline
def _mark_of(records: Floats, place: int, behind: int) -> int:
    link = link_at(records, place)
    return 2 * fragment_at(records, ~link).tile + behind if link < 0 else plate_mark(link, behind)


@routine
def _yield_to_rivals(
    world: World, beams: Beams, slot: int, label: int, point: Vector, normal: Vector
) -> None:
    """Hand a piece's parts that lie on stronger twins to those twins."""
    start = beams.used[OPEN]
    open_beam(beams, slot)
    for k in range(world.rivals.offsets[label], world.rivals.offsets[label + 1]):
        rival = world.rivals.entries[k]
        corners, count = in_lanes(quad_at(world.shapes.corners, rival >> 1))
        edges = scale(sub(following(corners, count), corners), 2.0 * (rival & 1) - 1.0)
        cover(beams, start, sub(corners, point), edges, count, rival)
    close(beams, start, label, normal)
