"""View factors from faces: exact views from points, refined until they meet a tolerance."""

import math
from typing import NamedTuple

from steradian._core.arrays import Ints
from steradian._core.jit import inline, kernel, spliced
from steradian._factors.contacts import divide_at_contacts, lies_on_a_rival
from steradian._factors.patch_rows import (
    ALONG_U,
    ALONG_V,
    MEAN,
    Sheet,
    Verdict,
    integrate,
    new_sheet,
    sample,
)
from steradian._factors.patches import (
    Patches,
    Rule,
    area_of,
    can_divide,
    gauss_rule,
    lengths_of,
    new_patches,
    place_points,
    pop,
    push_halves,
    push_polygon,
)
from steradian._factors.rows import (
    BLOCKED,
    ERROR,
    Rows,
    Tally,
    clear,
    credit,
    filled,
    has_room,
    new_tally,
    write_row,
)
from steradian._visibility.eye import Eye, facing_of, stand_on, with_eye
from steradian._visibility.nearby import Quad, in_lanes, quad_at
from steradian._visibility.sky import FULL
from steradian._visibility.world import World

AIM = 0.6  # of the tolerance, which leaves some for reconciliation
_FIRST_AIM = 5e-7  # a finer one is approached in steps, since obstructed views may not reach it
_RETRY_PATCHES = 2_000  # after a pass with more, no aim below the first is tried
_MOST_PATCHES = 2_000_000
_MOST_PASSES = 8
_UNSEEN_ERROR = 0.01  # of the tolerance: the unobstructed factors' own, which no estimate shows
_ROUNDING = 1e-13
_SMALLEST_SHARE = 1e-13
_LOW_ORDER_TOLERANCE = 5e-5


class Goal(NamedTuple):
    tolerance: float
    least: float  # entries below this are dropped
    space_only: bool  # whether the tolerance applies to `space` alone


class _Task(NamedTuple):
    quad: Quad
    label: int  # of the tile's side that it lies on
    face_area: float
    aim: float  # the error allowed in the whole face
    may_divide: bool


class _Desk(NamedTuple):
    """One thread's working memory."""

    eye: Eye
    rule: Rule
    patches: Patches
    sheet: Sheet
    tally: Tally
    stop: Ints


def rule_for(tolerance: float) -> Rule:
    order = 3 if tolerance >= _LOW_ORDER_TOLERANCE else 5
    return gauss_rule(order, inset=min(math.sqrt(tolerance) / 2, 0.015))


def face_rows(world: World, faces: Ints, stop: Ints, *, goal: Goal) -> Rows:
    rule = rule_for(goal.tolerance)

    def work(eye: Eye) -> Rows:
        patches = new_patches(rule)
        desk = _Desk(eye, rule, patches, new_sheet(world, patches), new_tally(world), stop)
        return filled(world, len(faces), lambda k, rows: _fill(world, desk, faces[k:], goal, rows))

    return with_eye(world, work)


@kernel
def _fill(world: World, desk: _Desk, faces: Ints, goal: Goal, rows: Rows) -> int:
    entries = 0
    for row in range(len(faces)):
        if not has_room(world, rows, entries):
            return row
        if world.sides[faces[row]] == 0:
            rows.shares[row, BLOCKED] = 1.0
            continue
        aim = max(AIM * goal.tolerance, _FIRST_AIM)
        for _ in range(_MOST_PASSES):
            clear(desk.tally)
            error, patches = _integrate_face(world, desk, faces[row], goal, aim)
            costly = patches > (_RETRY_PATCHES if error < _FIRST_AIM else _MOST_PATCHES)
            if error <= goal.tolerance or costly:
                break
            aim = min(aim, error) / 4
        if patches:
            rows.shares[row, ERROR] = max(error, _UNSEEN_ERROR * goal.tolerance, _ROUNDING)
        entries = write_row(world, desk.tally, rows, row, entries, goal.least)
    return len(faces)


@spliced
def _integrate_face(
    world: World, desk: _Desk, face: int, goal: Goal, aim: float
) -> tuple[float, int]:
    """Tally a face's row. Returns its estimated error, and how many patches were sampled."""
    first, last = world.tiles_from[face], world.tiles_from[face + 1]
    area, missed, sampled = 0.0, 0.0, 0
    for tile in range(first, last):
        area += world.shapes.areas[tile] * world.sides[face]
    for tile in range(first, last):
        for label in range(2 * tile, 2 * tile + world.sides[face]):
            stand_on(world, desk.eye, label, True)
            push_polygon(desk.patches, *in_lanes(quad_at(world.shapes.corners, tile)))
            while desk.patches.used[0]:
                task = _Task(pop(desk.patches), label, area, aim, sampled < _MOST_PATCHES)
                if not (desk.stop[0] or desk.eye.sky.used[FULL]):
                    outcome = _integrate_patch(world, desk, task, goal)
                    missed, sampled = missed + outcome[0], sampled + outcome[1]
            stand_on(world, desk.eye, label, False)
    variance = desk.tally.variances[world.space]
    for k in range(0 if goal.space_only else desk.tally.used[0]):
        variance = max(variance, desk.tally.variances[desk.tally.touched[k]])
    return math.sqrt(variance + missed * missed), sampled


@spliced
def _integrate_patch(world: World, desk: _Desk, task: _Task, goal: Goal) -> tuple[float, bool]:
    """Tally a patch, or push its parts. Returns what it missed, and whether it was sampled.

    The errors of different patches are taken to be independent, so their squares add. A patch
    with a share s of the face may then be wrong by aim / √s.
    """
    patches, quad, normal = desk.patches, task.quad, facing_of(world, task.label)
    share = area_of(quad) / task.face_area
    may_divide = task.may_divide and share > _SMALLEST_SHARE and can_divide(patches)
    allowed = task.aim / math.sqrt(share)
    least_area = allowed * area_of(quad) / 8
    if may_divide and _is_too_slender(quad, share, goal.tolerance):
        push_halves(patches, quad, _should_halve_u(quad, Verdict(0.0, 0.0, 1.0)))
        return 0.0, False
    if may_divide and divide_at_contacts(world, desk.eye, patches, quad, task.label, least_area):
        return 0.0, False
    place_points(patches, desk.rule, quad)
    sample(world, desk.eye, desk.sheet, patches, normal)
    exactness = min(task.aim, goal.tolerance) / math.sqrt(share)
    verdict = integrate(
        world, desk.sheet, patches, desk.rule, quad, normal, exactness, goal.space_only
    )
    if may_divide and verdict.along_u + verdict.along_v + abs(verdict.missed) > allowed:
        push_halves(patches, quad, _should_halve_u(quad, verdict))
        return 0.0, True
    _tally_sheet(world, desk, share, lies_on_a_rival(world, quad, task.label))
    return share * verdict.missed, True


@inline
def _tally_sheet(world: World, desk: _Desk, share: float, is_unseen: bool) -> None:
    """No face sees a patch under a rival. For reciprocity, what it sends to faces is blocked."""
    for slot in range(desk.sheet.used[0]):
        figures, column = desk.sheet.figures[slot], world.columns[desk.sheet.labels[slot]]
        column = max(column, world.blocked) if is_unseen else column
        if share * figures[MEAN] > 0:
            credit(desk.tally, column, share * figures[MEAN])
            desk.tally.variances[column] += (share * (figures[ALONG_U] + figures[ALONG_V])) ** 2


@inline
def _is_too_slender(quad: Quad, share: float, tolerance: float) -> bool:
    """Whether the integrals along a patch's two long edges would cancel past `tolerance`."""
    slenderness = max(lengths_of(quad)) ** 2 / area_of(quad)
    return share > 1e-3 and slenderness > 100 and slenderness * 1e-14 > tolerance


@inline
def _should_halve_u(quad: Quad, verdict: Verdict) -> bool:
    """Follow the roughness. What the points missed has no direction, and shortens the patch."""
    along_u, along_v = lengths_of(quad)
    blind = abs(verdict.missed) / (along_u + along_v)
    return verdict.along_u + blind * along_u > 1.000001 * (verdict.along_v + blind * along_v)
