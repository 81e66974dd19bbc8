"""Gauss rules on the unit square, and estimates of their errors."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.jit import routine

_ROUGH_SHARE = 0.15  # of `_roughness`: the least error that is assumed, however calm the scouts
_LOW_ORDER_TOLERANCE = 5e-5


class Rule(NamedTuple):
    """A product of two Gauss rules of odd order. Point i·order + j lies at (u_i, v_j).

    A kink between the outermost points and the patch's edge would go unseen. So four scouts follow,
    without weight, one near each corner.
    """

    nodes: Floats  # (order,), in [0, 1]
    weights: Floats  # (order,)
    highest: Floats  # (order,): gives the size of the highest Legendre term that the nodes resolve
    places: Floats  # (points, 2): u and v
    forecast: Floats  # (order,): extrapolates a line to its first scout
    kink: float  # the most that one kink makes of the error, per unit of the scouts' surprise


@cache
def _gauss_rule(order: int, inset: float) -> Rule:
    """The scouts stand `inset` from the edges."""
    roots, weights = np.polynomial.legendre.leggauss(order)
    highest = np.polynomial.legendre.Legendre.basis(order - 1)(roots) * np.sqrt(2 * order - 1)
    nodes, weights = (roots + 1) / 2, weights / 2
    places = [(u, v) for u in nodes for v in nodes]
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


def rule_for(tolerance: float) -> Rule:
    order = 3 if tolerance >= _LOW_ORDER_TOLERANCE else 5
    return _gauss_rule(order, inset=min(math.sqrt(tolerance) / 2, 0.015))


@routine
def _roughness(rule: Rule, samples: Floats) -> tuple[float, float]:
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
def rule_error(rule: Rule, samples: Floats) -> tuple[float, float, float]:
    """A rule's estimated error; and how much points to u as its cause, and how much to v.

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
    rough_u, rough_v = _roughness(rule, samples)
    error = max(
        rule.kink * (abs(a) + abs(b) + abs(c) + abs(d)) / 2, _ROUGH_SHARE * (rough_u + rough_v)
    )
    return error, abs(a - b) + abs(d - c) + rough_u, abs(a - d) + abs(b - c) + rough_v
