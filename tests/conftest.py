"""Fixtures that every test may use."""

import gc
import os
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from support.shapes import POSES

from steradian._cli.main import cli

gc.set_threshold(100_000, 20, 100)  # Numba's heap is large, and slow to search for cycles


@pytest.fixture(scope="session")
def data_folder():
    """The folder with third-party meshes (`data/`) and right answers on them (`reference/`)."""
    if not os.environ.get("STERADIAN_DATA"):
        pytest.skip("STERADIAN_DATA does not name the folder of third-party files")
    return Path(os.environ["STERADIAN_DATA"])


@pytest.fixture
def rng():
    return np.random.default_rng(20260101)


@pytest.fixture
def run():
    """Run the command in this process, as `run("space", mesh, "-o", out)`."""
    return lambda *words: CliRunner().invoke(cli, [str(w) for w in words], catch_exceptions=False)


@pytest.fixture(params=POSES)
def pose(request):
    """Each way of placing a scene. Those along the axes hide faults."""
    return POSES[request.param]
