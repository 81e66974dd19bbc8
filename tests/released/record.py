"""Record a release in a new folder beside this file, named after its version or commit.

    PYTHONPATH=RELEASE/src:tests python -m released.record NAME

The tests here find the folder by themselves. Once recorded, it is never changed.
"""

import json
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from released import yard
from released.surface import surface

import steradian as sr
from steradian._cli.main import cli

HERE = Path(__file__).resolve().parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
ATTRIBUTES = "space", "blocked", "dropped", "error", "areas", "groups", "rows"


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


def values_of(factors):
    arrays = {name: np.asarray(getattr(factors, name)).tolist() for name in ATTRIBUTES}
    return {"matrix": factors.matrix.toarray().tolist(), **arrays}


def _write(path, entries):
    """An entry to a line."""
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def _view_factors(folder):
    scene = yard.scene()
    results = {"points": scene.point_view_factors(yard.POINTS, yard.NORMALS)}
    for name, request in yard.REQUESTS.items():
        kept = folder / f"checkpoint-{name}"
        results[name] = scene.view_factors(tolerance=yard.TOLERANCE, checkpoint=kept, **request)
    for name, factors in results.items():
        factors.save(folder / f"{name}.npz")
    return {name: values_of(factors) for name, factors in results.items()}


def _face_results(folder):
    with TemporaryDirectory() as inputs, chdir(inputs):
        yard.write_inputs(Path())
        for command, (words, columns) in yard.FACE_RESULTS.items():
            for path in folder / f"{command}.csv", folder / f"{command}.npz":
                assert not cli([*words.split(), "-o", str(path)], standalone_mode=False)
            with np.load(path) as arrays:
                yield command, {column: arrays[column].tolist() for column in columns}


def _heat_results(folder):
    """Couplings, orbital loads and hourly sunlight, and the checkpoints of commands on heat."""
    with TemporaryDirectory() as inputs, chdir(inputs):
        yard.write_inputs(Path())
        shutil.copy(HERE.parents[1] / "examples/equinox.epw", ".")
        for name, (words, extensions) in yard.HEAT_RESULTS.items():
            outputs = [word for end in extensions for word in ("-o", f"{folder / name}.{end}")]
            assert not cli([*words.split(), *outputs], standalone_mode=False)
        for name, words in yard.HEAT_CHECKPOINTS.items():
            kept = str(folder / f"checkpoint-{name}")
            assert not cli([*words.split(), "--checkpoint", kept], standalone_mode=False)


def record(folder):
    folder.mkdir()
    _write(folder / "values.json", _view_factors(folder) | dict(_face_results(folder)))
    _heat_results(folder)
    _write(folder / "surface.json", surface())


if __name__ == "__main__":
    print(f"Recording {Path(sr.__file__).parent}")
    record(HERE / sys.argv[1])
