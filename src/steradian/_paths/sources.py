"""Where paths start: for each row, some sides of tiles, each with its probability."""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, offsets_from_counts
from steradian._core.jit import inline, unsigned
from steradian._core.vectors import add, lerp, load, scale, sub
from steradian._visibility.rays.single import Hit, Tracer


class Sources(NamedTuple):
    """Row i has the entries `offsets[i]:offsets[i + 1]`."""

    offsets: Ints
    labels: Ints  # as in `World`
    starts: Floats  # the probability of all before it in its row
    ends: Floats  # and with itself
    guide: Ints  # for the k-th of a row's n entries, the one at the cumulative probability k / n
    splits: Floats  # the fraction of its tile's area that lies in the first triangle


def sources_of(
    tracer: Tracer, rows: Ints, labels: Ints, weights: Floats, count: int
) -> tuple[Sources, Floats]:
    """From the row, the side and the weight of each entry. Also returns each row's total weight."""
    kept = np.flatnonzero(weights > 0)
    kept = kept[np.lexsort((_likeness(tracer, labels[kept]), rows[kept]))]
    rows, labels, weights = rows[kept], labels[kept], weights[kept]
    totals = np.bincount(rows, weights, count).astype(np.float64)
    counts = np.bincount(rows, minlength=count)
    offsets = offsets_from_counts(counts)
    first, last = offsets[rows], offsets[rows + 1] - 1

    # One running sum serves all rows, since each row's probabilities add up to 1.
    running = np.append(0.0, np.cumsum(weights / totals[rows]))
    starts, ends = running[:-1] - running[first], running[1:] - running[first]
    ends[last] = np.maximum(ends[last], 1.0)
    places = running[first] + (np.arange(len(rows)) - first) / counts[rows]
    guide = np.clip(np.searchsorted(running, places) - 2, first, last)

    a, b, c, d = tracer.corners[labels >> 1].swapaxes(0, 1)
    one, other = (np.linalg.norm(np.cross(c - a, apex - a), axis=1) for apex in (b, d))
    return Sources(offsets, labels, starts, ends, guide, one / (one + other)), totals


def _likeness(tracer: Tracer, labels: Ints) -> Ints:
    """A key that brings together sides that face the same way and lie near each other.

    They have similar views, so in this order the Sobol points stratify them best.
    """
    normals = tracer.planes[labels >> 1, :3] * (1 - 2 * (labels[:, None] & 1))
    facing = np.argmax(np.hstack([normals, -normals]), axis=1)
    cells = np.clip(512 * (tracer.corners[labels >> 1].mean(axis=1) + 1), 0, 1023).astype(np.int64)
    morton = sum((cells >> bit & 1) @ (np.array([1, 2, 4]) << 3 * bit) for bit in range(10))
    return facing << 30 | morton


@inline
def start_at(tracer: Tracer, sources: Sources, row: int, u: float, v: float) -> tuple[int, Hit]:
    """The side and the point that two uniform numbers pick in a row."""
    first, end = sources.offsets[unsigned(row)], sources.offsets[unsigned(row + 1)]
    entry = sources.guide[unsigned(min(first + int(u * (end - first)), end - 1))]
    while sources.ends[unsigned(entry)] < u:
        entry += 1
    start, split = sources.starts[unsigned(entry)], sources.splits[unsigned(entry)]
    u = (u - start) / (sources.ends[unsigned(entry)] - start)

    # What is left of u sweeps round the tile from its first corner, and v runs out from there.
    label = sources.labels[unsigned(entry)]
    corners = tracer.corners[unsigned(label >> 1)]
    if u <= split:
        rim = lerp(load(corners, 1), load(corners, 2), u / split)
    else:
        rim = lerp(load(corners, 2), load(corners, 3), (u - split) / (1 - split))
    apex = load(corners, 0)
    return label, Hit(label >> 1, add(apex, scale(sub(rim, apex), math.sqrt(v))))
