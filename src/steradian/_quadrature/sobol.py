"""Scrambled Sobol points in four dimensions, sixteen at a time: a place, and then a direction.

The first 2^m points fall evenly into the boxes that their leading digits name. They are taken box
by box, so that the rays of a packet run nearly together. Those digits are kept, and all others get
Owen's scrambling, by a hash (Burley, "Practical hash-based Owen scrambling", 2020). Lanes with
different seeds are then independent, and each is without bias.

Numbers are held with their bits reversed, the first digit lowest, as the hash needs them.

The direction numbers follow the recurrences of Sobol, "On the distribution of points in a cube and
the approximate evaluation of integrals", 1967.
"""

from typing import NamedTuple

import numpy as np

from steradian._core.jit import inline, signed, unsigned
from steradian._core.lanes import (
    PACKET,
    Lanes,
    Words,
    as_singles,
    first_bit,
    load_lanes,
    reverse_bits,
)

DIGITS = 30  # so there are up to 2^30 points

# Each further dimension's primitive polynomial, by the earlier terms that it takes; and its start.
# The starts are those of Joe and Kuo, "Constructing Sobol sequences with better two-dimensional
# projections", 2008. Rays take the first four dimensions, and paths take nine.
_RECURRENCES = (
    ((1,), (1,)),
    ((1, 2), (1, 3)),
    ((2, 3), (1, 3, 1)),
    ((1, 3), (1, 1, 1)),
    ((3, 4), (1, 1, 3, 3)),
    ((1, 4), (1, 3, 5, 13)),
    ((3, 5), (1, 1, 5, 5, 17)),
    ((2, 5), (1, 1, 5, 5, 5)),
)
# Rays that start together gain about as much as rays that run together, within a narrow stratum.
_ORDER_OF_DIGITS = (1, 0, 1, 2, 3) + (1, 0, 2, 3) * 2
KEPT_BITS = 22  # of a fraction, so that with half a step added it is still a float32 below 1

Point = tuple[Words, Words, Words, Words]


def _generators() -> list[list[int]]:
    """For each bit of a point's index, what it adds to each coordinate."""
    dimensions = [[1] * DIGITS]
    for taps, start in _RECURRENCES:
        m = list(start)
        while len(m) < DIGITS:
            m.append(int(np.bitwise_xor.reduce([m[-len(start)], *(m[-t] << t for t in taps)])))
        dimensions.append(m)
    return [[int(f"{m[k]:0{k + 1}b}"[::-1], 2) for m in dimensions] for k in range(DIGITS)]


def _boxes(m: int, named: int) -> tuple[np.ndarray, list[int]]:
    """What each bit of a position adds to a point, when 2^m points are taken box by box.

    The highest bits, up to `named` of them, each set one leading digit, by Gauss's elimination.
    Also returns how many digits of each coordinate that makes.
    """
    rows, digits = GENERATORS[:, :4].copy(), [0, 0, 0, 0]
    rows[:m, 3] = 1 << np.arange(m)[::-1]  # Hammersley's coordinate, which makes a more even net
    for axis in _ORDER_OF_DIGITS:
        k = m - 1 - sum(digits)
        has = (rows[:m, axis] >> digits[axis] & 1).astype(bool)
        if sum(digits) < named and has[: k + 1].any():  # or else it follows from the others
            pivot = int(has[: k + 1].argmax())
            rows[[k, pivot]], has[pivot] = rows[[pivot, k]], has[k]
            has[k] = False
            rows[:m][has] ^= rows[k]
            digits[axis] += 1
    return rows, digits


GENERATORS = np.array(_generators(), np.int32)
_STEPS, _NAMED = map(np.array, zip(*(_boxes(m, m - 2) for m in range(DIGITS + 1)), strict=True))
_LANES = np.arange(PACKET, dtype=np.int32)


class Net(NamedTuple):
    """2^m points for each of several replicates, which share a packet's lanes in equal runs."""

    m: int
    run: int  # the bits of a position that tell the lanes of one replicate apart
    offsets: Point  # of each lane from its packet's first point
    seeds: Point


@inline
def mixed(seed: int, number: int) -> int:
    """A new seed from an old one and a number, by SplitMix64's finaliser."""
    x = unsigned(seed) + unsigned(number + 1) * unsigned(0x9E3779B97F4A7C15)
    x = (x ^ x >> unsigned(30)) * unsigned(0xBF58476D1CE4E5B9)
    x = (x ^ x >> unsigned(27)) * unsigned(0x94D049BB133111EB)
    return signed(x ^ x >> unsigned(31))


@inline
def fraction_of(seed: int) -> float:
    """An even number in [0, 1), from a seed that has been `mixed`."""
    return (seed & (1 << 52) - 1) / 2.0**52


@inline
def _seeds(replicates: Words, seed: int) -> Words:
    x = replicates * 0x61C88647 + seed
    x = (x ^ x >> 16) * 0x7FEB352D
    x = (x ^ x >> 15) * 0x2C1B3C6D
    return x ^ x >> 16


@inline
def new_net(m: int, run: int, seed: int) -> Net:
    lanes = load_lanes(_LANES, 0)
    a = b = c = d = lanes * 0
    for k in range(run):
        bits, step = lanes >> k & 1, _STEPS[unsigned(m), unsigned(k)]
        a, b, c, d = a ^ bits * step[0], b ^ bits * step[1], c ^ bits * step[2], d ^ bits * step[3]
    own, other = lanes >> run, mixed(seed, 0)
    seeds = _seeds(own, seed), _seeds(own, seed >> 32), _seeds(own, other), _seeds(own, other >> 32)
    return Net(m, run, (a, b, c, d), seeds)


@inline
def advanced(net: Net, point: Point, packet: int) -> Point:
    """The points of a packet from those of the one before, in the order of Gray's code.

    Packet 0 is `net.offsets`. Past the first 2^m points, each doubling makes a net again.
    """
    step = _STEPS[unsigned(net.m), unsigned(net.run + first_bit(packet))]
    return point[0] ^ step[0], point[1] ^ step[1], point[2] ^ step[2], point[3] ^ step[3]


@inline
def scrambled(x: Words, seed: Words, kept: int) -> Lanes:
    """A fraction in (0, 1), of which the first `kept` digits are not scrambled."""
    y = (x ^ x * 0x3D20ADEA) + seed
    y = y * (seed >> 16 | 1)
    y = y ^ y * 0x05526C56
    y = y ^ y * 0x53A22864
    y = y ^ (x ^ y) & (1 << kept) - 1
    return as_singles(reverse_bits(y) >> 32 - KEPT_BITS) * 0.5**KEPT_BITS + 0.5 ** (KEPT_BITS + 1)


@inline
def fractions(net: Net, point: Point) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    named = _NAMED[unsigned(net.m)]
    return (
        scrambled(point[0], net.seeds[0], named[0]),
        scrambled(point[1], net.seeds[1], named[1]),
        scrambled(point[2], net.seeds[2], named[2]),
        scrambled(point[3], net.seeds[3], named[3]),
    )
