"""The script that redraws the paper's Figure 3."""

import runpy
from pathlib import Path

import numpy as np
import pytest

SCRIPT = Path(__file__).parents[2] / "examples" / "paper_figure3.py"


def test_numerical_sums_fall_short_and_the_analytical_ones_do_not():
    script = runpy.run_path(str(SCRIPT))
    for panel in "quadrilaterals", "triangles":
        numerical, analytical = np.transpose([script[panel](n) for n in script["BANDS"]])
        assert (np.diff([*numerical, np.pi]) > 0).all()
        np.testing.assert_allclose(analytical, np.pi, rtol=1e-14)
    assert 1 - script["quadrilaterals"](5)[0] / np.pi == pytest.approx(0.0082, abs=5e-5)
