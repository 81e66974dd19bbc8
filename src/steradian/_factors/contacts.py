"""Dividing a patch along the lines where other faces stand on it, or hover just above it.

The view jumps across such a line, and a narrow strip between two of them could lie between all
of a rule's points. So patches are made to end there before any point is placed.
"""

import math

from steradian._core.jit import inline, routine, signed
from steradian._core.lanes import WIDTH, above, lane
from steradian._core.vectors import Vector, as_vector, cross, dot, norm, scale, sub
from steradian._factors.patches import Patches, area_of, lengths_of, push_halves, push_polygon
from steradian._visibility.convex import Corners, clip, corner, following, in_use, load_corners
from steradian._visibility.eye import Eye
from steradian._visibility.nearby import Quad, extent, fragments_near, in_lanes
from steradian._visibility.world import World

# An edge hovers if it is lower than this share of the patch's width on both sides of it.
_HOVER = 0.05
# With more lines than this, and none that parts the patch well, halving makes fewer patches.
_MANY_LINES = 24

Line = tuple[Vector, Vector]  # a point on it, and a unit vector across it in the patch's plane


@routine
def divide_at_contacts(
    world: World, eye: Eye, patches: Patches, quad: Quad, normal: Vector, least_area: float
) -> bool:
    """Push the parts of a patch, if a line crosses it that matters to more than `least_area`."""
    patch, count = in_lanes(quad)
    along_u, along_v = lengths_of(quad)
    reach = _HOVER * max(along_u, along_v)
    best, best_area, lines = (normal, normal), 0.0, 0
    for k in range(fragments_near(world.partition, eye.search, patch, count, normal, reach)):
        outline, corners = _risen_part(world, eye, eye.search.found[k], quad[0], normal)
        low = above(reach, dot(sub(outline, quad[0]), normal)) & in_use(corners)
        ends = following(outline, corners)
        for edge in range(corners):
            if low >> edge & low >> (edge + 1) % corners & 1:
                line, area = _line_under(
                    patch, count, normal, corner(outline, edge), corner(ends, edge)
                )
                lines += area > least_area
                if area > best_area:
                    best, best_area = line, area
    if lines == 0:
        return False
    if lines > _MANY_LINES and best_area < area_of(quad) / 8:
        push_halves(patches, quad, along_u > along_v)
        return True
    heights = dot(sub(patch, best[0]), best[1])
    thickness = 1e-6 * best_area / max(along_u, along_v)
    push_polygon(patches, *clip(patch, count, heights, thickness))
    push_polygon(patches, *clip(patch, count, 0.0 - heights, thickness))
    return True


@inline
def _risen_part(
    world: World, eye: Eye, index: int, origin: Vector, normal: Vector
) -> tuple[Corners, int]:
    """What of a fragment is above the patch's plane, and could hide something."""
    fragment = world.partition.fragments[index]
    count, tile = signed(fragment.count), fragment.tile
    outline = load_corners(world.partition.outlines, fragment.start, count)
    seen_from_behind = dot(sub(corner(outline, 0), origin), as_vector(fragment.normal)) > 0
    if eye.ignored[tile] or world.backdrops[2 * tile + seen_from_behind]:
        return outline, 0
    heights = dot(sub(outline, origin), normal)
    return clip(outline, min(count, WIDTH - 1), heights, world.shapes.precision.rounding)


@routine
def _line_under(
    patch: Corners, count: int, normal: Vector, start: Vector, end: Vector
) -> tuple[Line, float]:
    """The line beneath an edge, and about how much of the patch it sets apart: 0 if none."""
    across = cross(normal, sub(end, start))
    length = norm(across)
    across = scale(across, 1.0 / length)
    low, high = extent(sub(patch, start), count, across)
    width = min(-low, high)
    height = dot(sub(start, corner(patch, 0)), normal), dot(sub(end, corner(patch, 0)), normal)
    if not (length > 0 and width > 1e-12 and max(height) < _HOVER * width):
        return (start, across), 0.0
    inward = cross(normal, sub(following(patch, count), patch))
    inward = scale(
        inward, math.copysign(1.0, dot(corner(inward, 0), sub(corner(patch, 2), corner(patch, 0))))
    )
    at_start, at_end = dot(sub(start, patch), inward), dot(sub(end, patch), inward)
    first, last = 0.0, 1.0
    for k in range(count):
        a, b = lane(at_start, k), lane(at_end, k)
        if a < 0:
            first = max(first, a / (a - b) if b > 0 else 1.0)
        elif b < 0:
            last = min(last, a / (a - b))
    inside = max(last - first, 0.0) * length
    return (start, across), inside * min(width, inside)
