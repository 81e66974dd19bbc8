"""Cutting holes from a polygon, checked point by point against the holes themselves."""

import numpy as np
from numpy.testing import assert_array_equal
from scipy.ndimage import label

from steradian._geometry.cutouts import remainder, signed_area

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def winding_numbers(ring, samples):
    spokes = (ring @ [1, 1j])[:, None] - samples @ [1, 1j]
    return np.rint(np.angle(np.roll(spokes, -1, axis=0) / spokes).sum(axis=0) / (2 * np.pi))


def test_holes_that_touch_in_every_way_leave_one_ring_for_each_part(rng):
    size = 7
    cells = np.array(list(np.ndindex(size, size)))
    for trial in range(200):
        cut = rng.random(len(cells)) < rng.uniform(0.05, 0.8)
        angle = rng.uniform(0, 7) * (trial % 2)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        points = np.concatenate([SQUARE * size, *(SQUARE + cell for cell in cells[cut])]) @ turn
        outline, *holes = np.arange(len(points)).reshape(-1, 4).tolist()
        rings = [points[ring] for ring in remainder(points, outline, holes, 1e-9)]
        samples = (cells + rng.random(cells.shape)) @ turn
        assert_array_equal(sum(winding_numbers(ring, samples) for ring in rings), ~cut)
        assert len(rings) == label(~cut.reshape(size, size))[1]
        assert all(signed_area(ring) > 0.99 for ring in rings)
