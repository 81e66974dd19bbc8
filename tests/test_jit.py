"""The disk cache of compiled code."""

import os

import pytest
from support.processes import start

from steradian._core import jit

TINY = """
from steradian._core.jit import kernel

@kernel
def twice(x):
    return 2 * x

print(twice(21), len(twice.stats.cache_hits))
"""


BOXES = """
import numpy as np
from steradian._core.jit import kernel
from steradian._scene import Scene, model_of
from steradian._visibility.exact.bounds import AXES, box_round
from steradian._visibility.exact.fragments import pool_of

@kernel
def box(pool, members):
    return box_round(pool, members, AXES)

corners = np.random.default_rng(0).normal(size=(600, 3))
pool = pool_of(model_of(Scene(corners, np.arange(600).reshape(-1, 3))).tiles, 200, 1e-13)
print([box(pool, members) for members in np.arange(200).reshape(-1, 4)])
print(len(box.stats.cache_hits))
"""


def runner_of(program, folder, **settings):
    """Each call runs the program in a new process, and gives its two outputs."""
    (folder / "program.py").write_text(program)
    settings["PYTHONPATH"] = os.pathsep.join([str(folder), str(jit._ROOT)])

    def run():
        with start(module="program", env=os.environ | settings) as process:
            return process.communicate()

    return run


def test_the_run_that_compiles_has_the_bits_of_those_that_use_the_cache(tmp_path):
    run = runner_of(BOXES, tmp_path)
    (compiled, misses), (cached, hits) = (run()[0].splitlines() for _ in range(2))
    assert (misses, hits) == ("0", "1") and compiled == cached


def test_the_cache_key_follows_edits_to_a_module_that_is_imported_in_brackets(
    tmp_path, monkeypatch
):
    package = tmp_path / "steradian"
    package.mkdir()
    (package / "caller.py").write_text("from steradian.between import (\n    a,\n)\n")
    (package / "between.py").write_text("from steradian import callee\n")
    monkeypatch.setattr(jit, "_ROOT", tmp_path)
    monkeypatch.setattr(jit, "_source", jit._source.__wrapped__)
    keys = set()
    for text in ("x = 1", "x = 2"):
        (package / "callee.py").write_text(text)
        keys.add(jit._fingerprint.__wrapped__("steradian.caller"))
    assert len(keys) == 2


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0), ("nbi", 0.5), ("nbc", 0), ("nbc", 0.5)])
def test_a_damaged_cache_is_rebuilt(tmp_path, suffix, share):
    answer_and_hits = runner_of(TINY, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    assert answer_and_hits() == ("42 0\n", "")
    (path,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(path, int(share * path.stat().st_size))
    assert [answer_and_hits(), answer_and_hits()] == [("42 0\n", ""), ("42 1\n", "")]
