"""The random numbers of a path: scrambled Sobol points at first, and pseudo-random ones after.

The first ten choices of a path have most of its variance. They are made for sixteen paths at once.
The first coordinate is Hammersley's: it follows the path's number, so successive paths start near
each other. The first direction has Sobol's two best dimensions, so that the paths from any part of
a source look evenly all round.
"""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Ints, Singles, aligned
from steradian._core.jit import inline, routine, unsigned
from steradian._core.lanes import PACKET, Words, first_bit, load_lanes, store_lanes, words
from steradian._core.vectors import Vector, add, scale
from steradian._quadrature.sobol import GENERATORS, KEPT_BITS, fraction_of, mixed, scrambled

# Coordinates: one for the start; two for the first direction; one more for the start; one for the
# choice between absorption, reflection and transmission at each of the first hits; and two for each
# of the next directions.
_START, _ACROSS, _DIMENSIONS = 0, 3, 10
_DIRECTIONS, _CHOICES = (1, 4, 7), (6, 9)
_LANE_BITS = 4
_LANES = np.arange(PACKET, dtype=np.int32)


class Sampler(NamedTuple):
    """One thread's workspace."""

    points: np.ndarray  # (dimensions, 16) flat: the Sobol points of the paths at hand
    seeds: Ints  # (dimensions,): of their scrambling
    fractions: Singles  # the scrambled points
    state: Ints  # (1,): of the pseudo-random numbers


def new_sampler() -> Sampler:
    size = _DIMENSIONS * PACKET
    seeds = np.zeros(_DIMENSIONS, np.int64)
    return Sampler(aligned(size, np.int32), seeds, aligned(size, np.float32), np.zeros(1, np.int64))


@routine
def load_packet(sampler: Sampler, level: int, seed: int, packet: int, is_next: bool) -> None:
    """Make the numbers for sixteen paths of a set of 2^level.

    `is_next` says that the last packet to be loaded was the one before, in the same set.
    """
    if not is_next:
        sampler.state[0] = mixed(seed, _DIMENSIONS + packet)
    for dimension in range(_DIMENSIONS):
        if is_next:  # in Gray's code, one bit changes from each packet to the next
            step = _generator(level, _LANE_BITS + first_bit(packet), dimension)
            points = load_lanes(sampler.points, PACKET * dimension) ^ step
        else:
            sampler.seeds[dimension] = mixed(seed, dimension)
            points = _points_of(level, packet, dimension)
        store_lanes(sampler.points, PACKET * dimension, points)
        # The digits that follow the path's number stay, so that a packet has its place in any set.
        kept = level if dimension == _START else 0
        fractions = scrambled(points, words(sampler.seeds[dimension]), kept)
        store_lanes(sampler.fractions, PACKET * dimension, fractions)


@inline
def _points_of(level: int, packet: int, dimension: int) -> Words:
    """One coordinate of a packet's points, before scrambling."""
    first, bits = 0, packet ^ packet >> 1
    while bits:
        first ^= _generator(level, _LANE_BITS + first_bit(bits), dimension)
        bits &= bits - 1
    points = words(first)
    for bit in range(_LANE_BITS):
        is_set = load_lanes(_LANES, 0) >> bit & 1
        points = points ^ is_set * _generator(level, bit, dimension)
    return points


@inline
def _generator(level: int, bit: int, dimension: int) -> int:
    """What one bit of a path's number adds to a coordinate."""
    if dimension == _START:
        return GENERATORS[unsigned(level - 1 - bit), 0]
    return GENERATORS[unsigned(bit), unsigned(dimension - 1)]


@inline
def _sobol(sampler: Sampler, lane: int, dimension: int) -> float:
    return np.float64(sampler.fractions[unsigned(PACKET * dimension + lane)])


@inline
def _random_bits(sampler: Sampler) -> int:
    sampler.state[0] += 1
    return mixed(0, sampler.state[0])


@inline
def random_pair(sampler: Sampler) -> tuple[float, float]:
    bits = _random_bits(sampler)
    return ((bits & 0xFFFFFFFF) + 0.5) * 0.5**32, ((bits >> 32 & 0xFFFFFFFF) + 0.5) * 0.5**32


@inline
def start_fractions(sampler: Sampler, lane: int) -> tuple[float, float]:
    """Two numbers in (0, 1). They are filled out with random digits, to reach the smallest face."""
    u, v = random_pair(sampler)
    step = 0.5**KEPT_BITS
    first = _sobol(sampler, lane, _START) + (u - 0.5) * step
    return first, _sobol(sampler, lane, _ACROSS) + (v - 0.5) * step


@inline
def choice_fraction(sampler: Sampler, lane: int, hit: int) -> float:
    """A number in [0, 1) that decides what happens at a path's hit, counted from 0."""
    if hit < len(_CHOICES):
        return _sobol(sampler, lane, _CHOICES[hit])
    return fraction_of(_random_bits(sampler))


@inline
def diffuse_direction(sampler: Sampler, lane: int, ray: int, normal: Vector) -> Vector:
    """A direction by Lambert's cosine law, for a path's ray, counted from 0."""
    if ray < len(_DIRECTIONS):
        u = _sobol(sampler, lane, _DIRECTIONS[ray])
        v = _sobol(sampler, lane, _DIRECTIONS[ray] + 1)
    else:
        u, v = random_pair(sampler)
    cosine, sine = _on_circle(v)
    radius = math.sqrt(u)
    across, along = _tangents(normal)
    sideways = add(scale(across, radius * cosine), scale(along, radius * sine))
    return add(sideways, scale(normal, math.sqrt(1 - u)))


@inline
def _tangents(normal: Vector) -> tuple[Vector, Vector]:
    """By Duff and others, "Building an orthonormal basis, revisited", 2017."""
    x, y, z = normal
    # The frame jumps away from z = 0, so that rounding cannot give one wall two frames.
    sign = 1.0 if z > -0.3 else -1.0
    a = -1.0 / (sign + z)
    b = x * y * a
    return (1.0 + sign * x * x * a, sign * b, -sign * x), (b, sign + y * y * a, -y)


@inline
def _on_circle(v: float) -> tuple[float, float]:
    """The angle is twice one within ±π/2, where short Taylor series are good to 1e-8."""
    half = math.pi * (v - 0.5)
    x = half * half
    x2 = x * x
    sine = (1 - x * (1 / 6)) + x2 * (1 / 120 - x * (1 / 5040))
    sine += x2 * x2 * (1 / 362880 - x * (1 / 39916800) + x2 * (1 / 6227020800))
    sine *= half
    cosine = (1 - x * 0.5) + x2 * (1 / 24 - x * (1 / 720))
    cosine += x2 * x2 * (1 / 40320 - x * (1 / 3628800) + x2 * (1 / 479001600))
    return cosine * cosine - sine * sine, 2 * sine * cosine
