"""Runs that are stopped, and go on."""

import errno
import json
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from support.processes import chunks_in, start, wait_until
from support.shapes import hills, level, scene_of, with_ends

import steradian as sr
from steradian._factors import assembly

PLATES = [level(0, 1, 0, 1, 0), level(0, 1, 0, 1, 1, up=False)]


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in chunks_in(folder)}


@pytest.mark.skipif(os.name != "posix", reason="it needs signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_stopped_run_resumes_to_the_same_bits(how, town_file, assert_same_bits, tmp_path, run):
    folder, out = tmp_path / "kept", tmp_path / "factors.npz"
    words = ["viewfactors", town_file, "--tolerance", "1e-4", "--checkpoint", folder, "-o", out]
    with start(
        *words,
        "--threads",
        1,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        wait_until(lambda: len(chunks_in(folder)) >= 2)
        process.send_signal(getattr(signal, how))
        complaint = process.communicate()[1]
    if how == "SIGINT":
        assert process.returncode == 130 and "interrupted" in complaint
    kept = stamps(folder)
    assert not out.exists() and len(kept) < 30
    assert run(*words, "--threads", 2).exit_code == 0
    assert kept.items() < stamps(folder).items()
    assert_same_bits(sr.read_view_factors(out))


def test_only_damaged_chunks_are_redone(town, assert_same_bits, tmp_path):
    town.view_factors(tolerance=1e-4, checkpoint=tmp_path)
    cut, flipped, swapped, lost, *sound = chunks_in(tmp_path)
    cut.write_bytes(cut.read_bytes()[:-40])
    data = bytearray(flipped.read_bytes())
    data[len(data) // 2] ^= 1
    flipped.write_bytes(data)
    shutil.copy(sound[0], swapped)
    lost.unlink()
    (tmp_path / "checkpoint.json").write_text("{")
    (tmp_path / ".partial-1.npz").write_text("half")
    before = [path.stat().st_mtime_ns for path in sound]
    assert_same_bits(town.view_factors(tolerance=1e-4, checkpoint=tmp_path))
    assert before == [path.stat().st_mtime_ns for path in sound]
    assert not list(tmp_path.glob(".partial*"))


@pytest.mark.parametrize(
    ("again", "cause"),
    [
        (lambda **at: scene_of([PLATES[0], PLATES[1] * 2]).view_factors(**at), "mesh"),
        (lambda **at: scene_of(PLATES, two_sided=[1]).view_factors(**at), "mesh"),
        (lambda **at: scene_of(PLATES).view_factors(tolerance=1e-4, **at), "tolerance"),
        (lambda **at: scene_of(PLATES).view_factors(method="rays", **at), "method"),
        (lambda **at: scene_of(PLATES).irradiance(sr.grids.reinhart(), 1, **at), "kind of result"),
        (lambda **at: scene_of(PLATES).view_factors(threshold=0.1, **at), "threshold"),
        (lambda **at: scene_of(PLATES).view_factors(rows=[1], **at), "choice of rows"),
        (lambda **at: scene_of(PLATES).view_factors(by_group=True, **at), "grouping"),
        (lambda **at: scene_of(PLATES).space_view_factors(**at), "kind of result"),
    ],
)
def test_another_runs_checkpoint_is_refused_and_left_alone(again, cause, tmp_path):
    scene_of(PLATES).view_factors(checkpoint=tmp_path)
    before = stamps(tmp_path)
    with pytest.raises(sr.InputError, match=f"from a run with a different {cause}"):
        again(checkpoint=tmp_path)
    (tmp_path / "checkpoint.json").unlink()
    with pytest.raises(sr.InputError, match="no chunk of this run"):
        again(checkpoint=tmp_path)
    assert stamps(tmp_path) == before


def test_a_later_format_and_a_file_are_refused(tmp_path):
    manifest = tmp_path / "checkpoint.json"
    manifest.write_text(json.dumps({"steradian_checkpoint": 2}))
    with pytest.raises(sr.InputError, match=r"version 2.*upgrade"):
        scene_of(PLATES).view_factors(checkpoint=tmp_path)
    with pytest.raises(sr.InputError, match="cannot hold a checkpoint"):
        scene_of(PLATES).view_factors(checkpoint=manifest)


def test_a_full_disk_is_named_and_spoils_nothing(town, assert_same_bits, tmp_path, monkeypatch):
    def fill_up(descriptor):
        if len(chunks_in(tmp_path)) >= 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        with pytest.raises(sr.InputError, match="cannot be written: No space left"):
            town.view_factors(tolerance=1e-4, checkpoint=tmp_path, threads=1)
    assert len(chunks_in(tmp_path)) == 3
    assert_same_bits(town.view_factors(tolerance=1e-4, checkpoint=tmp_path))


def test_a_checkpoint_of_format_1_is_read_whole(tmp_path, monkeypatch):
    folder = shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "kept")
    monkeypatch.delattr(assembly, "face_rows")
    factors = scene_of(PLATES).view_factors(checkpoint=folder)
    np.testing.assert_allclose(with_ends(factors)[0], [0, 0.199825, 0, 0.800175], atol=1e-5)


def test_an_unfinished_checkpoint_of_format_1_goes_on_with_its_chunks_kept(tmp_path):
    """It holds the first and the last of three chunks of `space`."""
    folder = shutil.copytree(Path(__file__).with_name("format-1-unfinished"), tmp_path / "kept")
    scene, before = scene_of(hills(np.random.default_rng(0), 3).round(3)), stamps(folder)
    space = scene.space_view_factors(checkpoint=folder)
    assert before.items() < stamps(folder).items()
    stored = [np.load(folder / name)["shares"][:, 0] for name in sorted(before)]
    np.testing.assert_array_equal(np.delete(space, range(8, 16)), np.concatenate(stored))
    np.testing.assert_array_equal(space[8:16], scene.space_view_factors()[8:16])


def test_a_forced_method_is_not_taken_for_the_default(tmp_path):
    scene_of(PLATES).view_factors(method="rays", checkpoint=tmp_path)
    with pytest.raises(sr.InputError, match="different method"):
        scene_of(PLATES).view_factors(checkpoint=tmp_path)


def test_flux_resumes_to_the_same_bits_and_only_under_its_own_sky(town, tmp_path, rng):
    sky, radiance, rows = sr.grids.reinhart(), rng.random((146, 2)), range(0, 120, 3)
    jobs = {
        "flux": lambda **at: town.irradiance(sky, radiance, rows=rows, **at),
        "weights": lambda **at: town.irradiance_weights(sky, rows=rows, **at).toarray(),
    }
    for name, job in jobs.items():
        job(checkpoint=tmp_path / name)
        chunks_in(tmp_path / name)[1].unlink()
        kept = stamps(tmp_path / name)
        np.testing.assert_array_equal(job(checkpoint=tmp_path / name), job(threads=1))
        assert kept.items() < stamps(tmp_path / name).items()
    with pytest.raises(sr.InputError, match="different radiance"):
        town.irradiance(sky, 2 * radiance, rows=rows, checkpoint=tmp_path / "flux")
    with pytest.raises(sr.InputError, match="different grid"):
        turned = sky.rotated(np.diag([1, -1, 1]))
        town.irradiance_weights(turned, rows=rows, checkpoint=tmp_path / "weights")
