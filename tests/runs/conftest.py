import numpy as np
import pytest
from support import shapes

import steradian as sr


@pytest.fixture(scope="module")
def town_file(tmp_path_factory):
    """A mesh of 33 chunks that takes a few seconds."""
    whole = shapes.town(np.random.default_rng(3), 3)
    path = tmp_path_factory.mktemp("town") / "town.obj"
    path.write_text(shapes.obj_text([part for face in whole for part in shapes.divided(face, 3)]))
    return path


@pytest.fixture(scope="module")
def town(town_file):
    return sr.read_scene(town_file)


@pytest.fixture(scope="module")
def assert_same_bits(town):
    """Compare with the matrix of `town` on one thread, at a tolerance of 1e-4."""
    expected = town.view_factors(tolerance=1e-4, threads=1)

    def check(factors):
        np.testing.assert_array_equal(shapes.with_ends(factors), shapes.with_ends(expected))
        np.testing.assert_array_equal(factors.error, expected.error)

    return check
