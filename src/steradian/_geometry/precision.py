"""How far storing may have moved coordinates, as their own digits tell.

Sets of points have shape (sets, points, 3), in the user's unit, and each is judged by itself. So a
large or distant part of a scene cannot coarsen what is known of a face.
"""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask, spread_over

# Fewer than three decimals may be round numbers, which are exact, or three with zeros left off.
COARSEST_STEP = 1e-3
# The share of a number by which a few steps of float64 arithmetic may have moved it.
ARITHMETIC_ERROR = 4 * float(np.finfo(float).eps)

_EPS = float(np.finfo(float).eps)
_TINY = 1e-200  # stands in for 0 in a divisor or a logarithm
_WIDEST_MARGIN = 0.1  # of a whole number; with a wider one, too many would pass by chance
_MOST_DECIMALS = 12
_FEWEST_DIGITS, _MOST_DIGITS = 5, 11  # significant ones
_FLOAT32_BITS = 24
_LAST_BITS = 4  # a number that uses none of these may be a round one, and no sign of float32
# Float32 is looked for behind a printed digit that is finer than this: five decimals or more.
_FINE_STEP = COARSEST_STEP / 20
# A coordinate that shows float32 speaks for whole numbers up to so many times its size, as an
# easting does for a northing. A height does not, so whole metres on a map stay exact.
_SPEAKS_FOR = 64
_SAMPLE = 1000
_FEWEST_LONG = 4  # numbers of a face, lest they all end in 0 by chance
# The zeros at its end that make a number not long, and those that make it round.
_SHORT_ZEROS, _ROUND_ZEROS = 2, 3


class Noise(NamedTuple):
    """The gaps that rounding can open between pairs of things that were meant to lie together."""

    alike: Floats  # if both were printed to the same digit
    printed: Floats  # if each was printed to its own last digit
    single: Floats  # through float32
    coarse: Floats  # as `alike`, even if that digit is before the third decimal
    likely: Floats  # that, and through float32 before printing, which digits cannot prove
    sideways: Floats  # in any direction, through any of the sure causes


class Lattice(NamedTuple):
    """The points to which a file says that it has rounded. Their digits may not show it."""

    origin: tuple[float, ...]
    steps: tuple[float, ...]

    def steps_of(self, points: Floats) -> Floats:
        """The steps for each set that lies on it, and 0 for the others: shape (sets, 3)."""
        sizes = (np.abs(points) + np.abs(self.origin)) / self.steps
        lies = _is_whole((points - self.origin) / self.steps, sizes).all(axis=(1, 2))
        return np.outer(lies, self.steps)


class Storage(NamedTuple):
    """How a mesh was stored, as far as it takes more than one face's few numbers to tell."""

    digits: int  # the most significant digits that were printed
    single_up_to: float  # if all is float32, the largest coordinate that shows it; or else 0
    has_fractions: Mask  # along each axis
    most_noise: float  # see `most_noise_of`
    lattices: tuple[Lattice, ...]

    @classmethod
    def of(cls, points: Floats, lattices: tuple[Lattice, ...] = ()) -> "Storage":
        is_single = _is_float32(points, 0.0).all()
        sample = points[spread_over(len(points), _SAMPLE)]
        return cls(
            int(_significant_digits(sample[:, None]).max()),
            float(_showing_float32(sample[None])[0]) if is_single else 0.0,
            (sample != np.rint(sample)).any(axis=0) & is_single,
            max([most_noise_of(points), *(2 * max(lattice.steps) for lattice in lattices)]),
            lattices,
        )

    def noise_between(self, first: Floats, second: Floats, normals: Floats) -> Noise:
        """The noise along `normals` between each of `first` and of `second`."""
        both, weights = np.concatenate([first, second], axis=1), np.abs(normals)
        common = self.decimal_steps(both)
        alike = np.minimum(common, self._coarsest_steps(both))
        single_for_both = self.float32_steps(both)
        printed, single = np.zeros((2, *alike.shape))
        for points in (first, second):
            own = self.decimal_steps(points)
            is_own = (own <= self._coarsest_steps(points)) & _show_own_digit(points, own)[:, None]
            printed += np.maximum(alike, own * is_own) / 2
            single += np.maximum(single_for_both, self.float32_steps(points)) / 2
        likely = self.float32_steps(both, common / 2 * (common < _FINE_STEP)) + common
        along = [np.vecdot(steps, weights) for steps in (alike, printed, single, common, likely)]
        return Noise._make([*along, np.linalg.norm(printed + single, axis=1)])

    def noise_within(self, points: Floats) -> Floats:
        """How far rounding can have moved two points of one set against each other."""
        printed = self.decimal_steps(points)
        printed = np.maximum(printed * (printed <= COARSEST_STEP), self._stated_steps(points))
        return np.linalg.norm(printed + self.float32_steps(points), axis=1)

    def decimal_steps(self, points: Floats) -> Floats:
        """The last digit along each axis, shape (sets, 3): at most 1, and 0 if there is none."""
        largest = np.abs(points).max(axis=(1, 2))
        steps = _last_decimal(points, largest)
        shifted = steps == 0  # perhaps after printing
        if points.shape[1] > 1:
            steps[shifted] = _last_decimal(points[shifted] - points[shifted, :1], largest[shifted])
        shown = np.maximum(steps[:, None], np.minimum(self._last_significant(points), 1.0))
        return np.maximum(shown, self._stated_steps(points))

    def float32_steps(self, points: Floats, margin: Floats | float = 0.0) -> Floats:
        """The spacing of float32 along each axis, if a set lies within `margin` and shows it."""
        steps = np.zeros((len(points), 3))
        fits = _is_float32(points, np.broadcast_to(margin, steps.shape)[:, None]).all(axis=(1, 2))
        sizes = np.abs(points[fits])
        shown = np.maximum(_showing_float32(sizes), self.single_up_to)[:, None]
        has_fractions = self.has_fractions | (sizes != np.rint(sizes)).any(axis=1)
        spoken_for = np.where(has_fractions & (shown > 0), np.inf, _SPEAKS_FOR * shown)
        steps[fits] = _float32_spacing(np.minimum(sizes.max(axis=1), spoken_for))
        return steps

    def _stated_steps(self, points: Floats) -> Floats | float:
        steps: Floats | float = 0.0
        for lattice in self.lattices:
            steps = np.maximum(steps, lattice.steps_of(points))
        return steps

    def _coarsest_steps(self, points: Floats) -> Floats:
        """The coarsest last digit that is surely rounding."""
        return np.maximum(COARSEST_STEP, self._stated_steps(points))

    def _last_significant(self, points: Floats) -> Floats:
        """The last digit of each axis's largest number, if all have a few significant digits."""
        digits, largest = _significant_digits(points)[:, None], np.abs(points).max(axis=1)
        steps = _decades(largest) / 10.0 ** (np.maximum(digits, self.digits) - 1)
        shortened = (
            largest / steps / 10**_ROUND_ZEROS
        )  # a round number among long ones is no evidence
        return steps * ((digits >= _FEWEST_DIGITS) & ~_is_whole(shortened, shortened))


def most_noise_of(points: Floats) -> float:
    """A bound on the sure noise of any sets that are taken from `points`, of shape (n, 3)."""
    singles = points[_is_float32(points, 0.0).all(axis=1)]
    largest = np.abs(singles[(singles != np.rint(singles)).any(axis=1)]).max(initial=0.0)
    return 2 * (COARSEST_STEP + float(_float32_spacing(largest)))


def _show_own_digit(points: Floats, steps: Floats) -> Mask:
    """Whether sets speak for themselves, against a neighbour with more digits. A point does.

    A face needs several long numbers, and must not lie square to an axis: rounding then moves all
    in its plane by the same.
    """
    if points.shape[1] == 1:
        return np.ones(len(points), bool)
    shortened = np.abs(points) / np.maximum(10**_SHORT_ZEROS * steps, _TINY)[:, None]
    long = np.where(_is_whole(shortened, shortened), 0.0, np.abs(points)).reshape(len(points), -1)
    counts = (np.diff(np.sort(long, axis=1), axis=1, prepend=0.0) > 0).sum(axis=1)
    return (counts >= _FEWEST_LONG) & ~(points == points[:, :1]).all(axis=1).any(axis=1)


def _showing_float32(points: Floats) -> Floats:
    """Each set's largest number that uses the last bits of a float32, and is no short decimal."""
    sizes = np.abs(points)
    last_bits = np.rint(np.ldexp(np.frexp(sizes)[0], _FLOAT32_BITS)) % 2**_LAST_BITS
    shows = (last_bits != 0) & ~_is_whole(sizes / COARSEST_STEP, sizes / COARSEST_STEP)
    return (sizes * shows).max(axis=(1, 2))


def _is_float32(numbers: Floats, margin: Floats | float) -> Mask:
    with np.errstate(over="ignore"):
        return np.abs(numbers.astype(np.float32) - numbers) <= margin


def _float32_spacing(sizes: Floats) -> Floats:
    return np.ldexp(1.0 * (sizes > 0), np.frexp(sizes)[1] - _FLOAT32_BITS)


def _is_whole(numbers: Floats, sizes: Floats) -> Mask:
    """Whole but for the rounding of numbers as large as `sizes`, which must be far below 1."""
    margin = ARITHMETIC_ERROR * sizes
    return (np.abs(numbers - np.rint(numbers)) <= margin) & (margin < _WIDEST_MARGIN)


def _last_decimal(points: Floats, largest: Floats) -> Floats:
    steps, left = np.zeros(len(points)), np.arange(len(points))
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        fits = _is_whole(points[left] * scale, largest[left, None, None] * scale).all(axis=(1, 2))
        steps[left[fits]], left = 1 / scale, left[~fits]
        if not len(left):
            break
    return steps


def _decades(sizes: Floats) -> Floats:
    return 10 ** np.floor(np.log10(np.maximum(sizes, _TINY)))


def _significant_digits(points: Floats) -> Ints:
    """How many each set needs, or 0 if more than are ever printed on purpose."""
    sizes = np.abs(points)
    sizes[sizes < _EPS * sizes.max(axis=(1, 2), keepdims=True)] = 0.0
    mantissas, left = sizes / _decades(sizes), np.arange(len(points))
    counts = np.zeros(len(points), np.int64)
    for digits in range(_MOST_DIGITS, _FEWEST_DIGITS - 2, -1):
        scaled = mantissas[left] * 10.0 ** (digits - 1)
        left = left[_is_whole(scaled, scaled).all(axis=(1, 2))]
        counts[left] = digits
    return counts
