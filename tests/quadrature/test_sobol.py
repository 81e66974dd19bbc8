"""The points that rays are made from."""

import numpy as np
import pytest
from scipy.stats import qmc

from steradian._core.jit import kernel
from steradian._core.lanes import PACKET, store_lanes
from steradian._quadrature.sobol import GENERATORS, advanced, fractions, mixed, new_net


@kernel
def fill(m, run, seed, out):
    net = new_net(m, run, mixed(seed, 0))
    point = net.offsets
    for packet in range(len(out)):
        for axis, lanes in enumerate(fractions(net, point)):
            store_lanes(out[packet, axis], 0, lanes)
        point = advanced(net, point, packet + 1)


def replicates(m, run, seed=0):
    """Shape (replicates, 2^m, 4)."""
    out = np.empty((1 << m - run, 4, PACKET), np.float32)
    fill(m, run, seed, out)
    return out.reshape(len(out), 4, -1, 1 << run).transpose(2, 0, 3, 1).reshape(-1, 1 << m, 4)


def test_the_generators_are_sobols():
    points = qmc.Sobol(9, scramble=False).random(1 << 12)
    own = np.array([[int(f"{x:030b}"[::-1], 2) / 2**30 for x in row] for row in GENERATORS[:12]])
    np.testing.assert_array_equal(own, points[2 ** np.arange(1, 13) - 1])


@pytest.mark.parametrize(("m", "run"), [(2, 2), (5, 2), (10, 2), (4, 0), (9, 0)])
def test_each_replicate_is_a_net(m, run):
    """Every box of twice a point's share has two points, however it is cut across the axes."""
    for points in replicates(m, run)[:4]:
        assert points.min() > 0 and points.max() < 1
        for digits in (d for d in np.ndindex(m, m, m, m) if sum(d) == m - 1):
            boxes = np.ravel_multi_index(
                (points * 2 ** np.array(digits)).astype(int).T, 2 ** np.array(digits)
            )
            assert (np.bincount(boxes) == 2).all()


@pytest.mark.parametrize("run", [0, 2])
def test_replicates_are_independent_and_without_bias(run):
    volumes = np.array(
        [(replicates(6, run, seed).sum(axis=2) < 1).mean(axis=1) for seed in range(2000)]
    )
    assert abs(volumes.mean() - 1 / 24) < 4 * volumes.std() / volumes.size**0.5
    assert np.abs(np.corrcoef(volumes.T) - np.eye(volumes.shape[1])).max() < 4.5 / 2000**0.5
