"""The patches into which a tile is divided for integration, and the Gauss rule on each.

A patch is a convex quad. A triangle is one whose last two corners coincide. The coordinate u runs
from corner 0 to corner 1, and v from corner 0 to corner 3.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, routine
from steradian._core.lanes import WIDTH
from steradian._core.vectors import Vector, cross, lerp, norm, store, sub
from steradian._visibility.convex import Corners, corner
from steradian._visibility.nearby import Quad, quad_at

_DEPTH = 512
_ROUGH_SHARE = 0.15  # of `roughness`: the least error that is assumed, however calm the scouts


class Rule(NamedTuple):
    """A product of two Gauss rules of odd order. Point i·order + j lies at (u_i, v_j).

    A kink between the outermost points and the patch's edge would go unseen. So four scouts may
    follow, without weight, one near each corner.
    """

    nodes: Floats  # (order,), in [0, 1]
    weights: Floats  # (order,)
    highest: Floats  # (order,): gives the size of the highest Legendre term that the nodes resolve
    places: Floats  # (points, 2): u and v
    forecast: Floats  # (order,): extrapolates a line to its first scout
    kink: float  # the most that one kink makes of the error, per unit of the scouts' surprise


@cache
def gauss_rule(order: int, inset: float | None = None) -> Rule:
    """With an `inset`, scouts stand that far from the edges."""
    roots, weights = np.polynomial.legendre.leggauss(order)
    highest = np.polynomial.legendre.Legendre.basis(order - 1)(roots) * np.sqrt(2 * order - 1)
    nodes, weights = (roots + 1) / 2, weights / 2
    places = [(u, v) for u in nodes for v in nodes]
    if inset is None:
        return Rule(nodes, weights, highest * weights, np.array(places), np.zeros(order), 0.0)
    places += [(u, v) for u in (inset, 1 - inset) for v in (inset, 1 - inset)]
    others = [np.delete(nodes, k) for k in range(order)]
    forecast = np.array(
        [np.prod((inset - x) / (n - x)) for n, x in zip(nodes, others, strict=True)]
    )
    # Ramps that start at each of many places. Their mirror images behave alike.
    starts = np.linspace(0.5, nodes[-1], 200)
    ramps = np.maximum(nodes - starts[:, None], 0)
    errors = np.abs((ramps * weights).sum(axis=1) - (1 - starts) ** 2 / 2)
    near, far = ((ramps * line).sum(axis=1) for line in (forecast, forecast[::-1]))
    kink = float((errors / (np.abs(near) + np.abs(far - (1 - inset - starts)))).max())
    return Rule(nodes, weights, highest * weights, np.array(places), forecast, kink)


class Patches(NamedTuple):
    """A stack of the patches that are still to do, and the Gauss points of the one at hand."""

    quads: Floats  # (depth, 4, 3)
    used: Ints  # (1,)
    points: Floats  # (3, padded): x, y and z, padded to whole lanes
    weights: Floats  # (points,), which add up to 1


def new_patches(rule: Rule) -> Patches:
    size = len(rule.places)
    points = np.zeros((3, size + -size % WIDTH))
    return Patches(np.empty((_DEPTH, 4, 3)), np.zeros(1, np.int64), points, np.zeros(size))


@inline
def area_of(quad: Quad) -> float:
    return norm(cross(sub(quad[2], quad[0]), sub(quad[3], quad[1]))) / 2


@routine
def lengths_of(quad: Quad) -> tuple[float, float]:
    """The longer edge along u, and the longer along v."""
    along_u = max(norm(sub(quad[1], quad[0])), norm(sub(quad[2], quad[3])))
    return along_u, max(norm(sub(quad[3], quad[0])), norm(sub(quad[2], quad[1])))


@inline
def can_divide(patches: Patches) -> bool:
    return patches.used[0] + WIDTH <= len(patches.quads)


@routine
def push(patches: Patches, quad: Quad) -> None:
    for k in range(4):
        store(patches.quads[patches.used[0]], k, quad[k])
    patches.used[0] += 1


@inline
def pop(patches: Patches) -> Quad:
    patches.used[0] -= 1
    return quad_at(patches.quads, patches.used[0])


@routine
def push_polygon(patches: Patches, corners: Corners, count: int) -> None:
    """Push a convex polygon as quads, and perhaps a triangle with its sharpest corner last."""
    first = corner(corners, 0)
    for k in range(1, count - 2, 2):
        push(patches, (first, corner(corners, k), corner(corners, k + 1), corner(corners, k + 2)))
    if count % 2:
        a, b, c = first, corner(corners, count - 2), corner(corners, count - 1)
        for _ in range(2):
            # The margin keeps rounding from choosing between edges of equal length.
            if norm(sub(b, a)) > 1.000001 * min(norm(sub(c, b)), norm(sub(a, c))):
                a, b, c = b, c, a
        push(patches, (a, b, c, c))


@routine
def push_halves(patches: Patches, quad: Quad, along_u: bool) -> None:
    """Push the two halves of a patch, in which u or v has half its range."""
    a, b, c, d = quad
    if along_u:
        near, far = lerp(a, b, 0.5), lerp(d, c, 0.5)
        push(patches, (a, near, far, d))
        push(patches, (near, b, c, far))
    else:
        left, right = lerp(a, d, 0.5), lerp(b, c, 0.5)
        push(patches, (a, b, right, left))
        push(patches, (left, right, c, d))


@routine
def place_points(patches: Patches, rule: Rule, quad: Quad) -> None:
    a, b, c, d = quad
    order, whole = len(rule.nodes), 0.0
    for k in range(len(rule.places)):
        u, v = rule.places[k, 0], rule.places[k, 1]
        near, far = lerp(a, b, u), lerp(d, c, u)
        patches.points[0, k], patches.points[1, k], patches.points[2, k] = lerp(near, far, v)
        if k < order * order:
            stretch = norm(cross(lerp(sub(b, a), sub(c, d), v), sub(far, near))) + 1e-300
            patches.weights[k] = rule.weights[k // order] * rule.weights[k % order] * stretch
            whole += patches.weights[k]
    for k in range(order * order):
        patches.weights[k] /= whole


@inline
def point_at(patches: Patches, k: int) -> Vector:
    return patches.points[0, k], patches.points[1, k], patches.points[2, k]


@inline
def mean_of(patches: Patches, samples: Floats) -> float:
    mean = 0.0
    for k in range(len(patches.weights)):
        mean += patches.weights[k] * samples[k]
    return mean


@routine
def roughness(rule: Rule, samples: Floats) -> tuple[float, float]:
    """The mean size of the highest resolved term along u, and along v.

    At a kink, a Gauss rule's error is a fraction of it. For a smooth function, it is far less.
    """
    order, along_u, along_v = len(rule.nodes), 0.0, 0.0
    for line in range(order):
        u_term = v_term = 0.0
        for k in range(order):
            u_term += rule.highest[k] * samples[k * order + line]
            v_term += rule.highest[k] * samples[line * order + k]
        along_u += rule.weights[line] * abs(u_term)
        along_v += rule.weights[line] * abs(v_term)
    return along_u, along_v


@routine
def rule_errors(rule: Rule, samples: Floats) -> tuple[float, float]:
    """The estimated error of a rule with scouts, in the parts that are due to u and to v.

    It rests on how far each scout's sample is from what the Gauss points forecast for it.
    """
    order = len(rule.nodes)
    scouts = order * order
    a, d, b, c = samples[scouts], samples[scouts + 1], samples[scouts + 2], samples[scouts + 3]
    for i in range(order):
        start = end = 0.0
        for j in range(order):
            start += rule.forecast[j] * samples[i * order + j]
            end += rule.forecast[order - 1 - j] * samples[i * order + j]
        near, far = rule.forecast[i], rule.forecast[order - 1 - i]
        a, b, c, d = a - near * start, b - far * start, c - far * end, d - near * end
    rough_u, rough_v = roughness(rule, samples)
    error = max(
        rule.kink * (abs(a) + abs(b) + abs(c) + abs(d)) / 2, _ROUGH_SHARE * (rough_u + rough_v)
    )
    along_u, along_v = abs(a - b) + abs(d - c) + rough_u, abs(a - d) + abs(b - c) + rough_v
    share = (along_u + 1e-300) / (along_u + along_v + 2e-300)
    return error * share, error * (1 - share)
