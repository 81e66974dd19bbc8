"""A real scheduler and real worker processes, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from distributed import Client
from support.processes import chunks_in, start, wait_until
from support.shapes import box, level, scene_of

import steradian as sr
from steradian._runs import cluster


@pytest.fixture(scope="module")
def farm(tmp_path_factory, assert_same_bits):
    """A client, and the processes of its two workers."""
    note = tmp_path_factory.mktemp("dask") / "scheduler.json"
    common = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:

        def launch(*words):
            quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
            process = stack.enter_context(start(*words, *common, module="dask", **quiet))
            stack.callback(process.kill)
            return process

        launch("scheduler", "--port", 0, "--scheduler-file", note)
        wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        address = json.loads(note.read_text())["address"]
        workers = [launch("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield client, workers


def scenes_fetched(client):
    """How often each worker has fetched a scene from another."""
    logs = client.run(lambda dask_worker: list(dask_worker.transfer_incoming_log)).values()
    return [sum("identity" in key for entry in log for key in entry["keys"]) for log in logs]


def test_the_same_bits_and_the_scene_goes_to_each_worker_once(farm, town, assert_same_bits):
    client = farm[0]
    client.amm.stop()  # on a timer of its own, it takes the scene from a worker that is idle
    try:
        assert_same_bits(town.view_factors(tolerance=1e-4, client=client))
    finally:
        client.amm.start()
    assert sorted(scenes_fetched(client)) == [0, 1]  # the other has it from the scheduler
    np.testing.assert_array_equal(town.space_view_factors(client=client), town.space_view_factors())


def test_a_worker_that_gave_up_the_scene_fetches_it_again(farm, monkeypatch, tmp_path):
    client, at_once = farm[0], 8
    monkeypatch.setattr(cluster, "_MOST_SUBMITTED", at_once)

    def idle_and_freed():
        client.amm.run_once()
        holders = sum(any("identity" in key for key in own) for own in client.has_what().values())
        return holders == 1 and not any(client.processing().values())

    def on_both_workers(shared, item, stop):
        """No item of a round ends until each worker has begun one."""
        (tmp_path / f"{item // at_once}-{os.getpid()}").touch()
        for _ in range(12_000):
            if len(list(tmp_path.glob(f"{item // at_once}-*"))) == 2:
                return shared + item
            time.sleep(0.005)
        raise TimeoutError

    before, items = sum(scenes_fetched(client)), {n: n for n in range(2 * at_once)}
    arrivals = cluster.on_cluster(client, on_both_workers, 100, items, singly=True)
    first = next(arrivals)
    wait_until(idle_and_freed)  # the second round is not sent until more is asked for
    assert dict([first, *arrivals]) == {n: 100 + n for n in items}
    assert sum(scenes_fetched(client)) - before >= 2


def test_rays_and_flux_give_the_same_bits(farm, town, rng):
    sky, radiance = sr.grids.reinhart(), rng.random(146)
    for job in (
        lambda **at: town.space_view_factors(method="rays", **at),
        lambda **at: town.irradiance(sky, radiance, **at),
        lambda **at: town.irradiance_weights(sky, rows=range(20), **at).toarray(),
    ):
        np.testing.assert_array_equal(job(client=farm[0]), job())


def test_paths_give_the_same_bits(farm, town):
    orbit = sr.Orbit.circular(500e3, 1.3, steps=8)
    run = {"optics": sr.Optics(0.5, 0.2, emissivity=0.6), "tolerance": 0.02}
    craft = scene_of([*box([0, 0, 0], [1, 1, 1]), level(0, 1, 1.2, 3, 0.5)], two_sided=[6])
    track = {"faces:6": "+y"}
    for job in (
        lambda **at: town.couplings(**run, **at).matrix.toarray(),
        lambda **at: town.couplings(by_face=True, **run, **at).matrix.toarray(),
        lambda **at: town.orbit_loads(orbit, **run, **at).total,
        lambda **at: craft.orbit_loads(orbit, track=track, **run, **at).total,
    ):
        np.testing.assert_array_equal(job(client=farm[0]), job())


def test_the_orbit_command_runs_on_a_cluster(farm, town_file, run):
    words = "orbit", town_file, "--altitude-km", 500, "--steps", 4, "--absorptivity", 0.5
    on_cluster = run(*words, "--tolerance", 0.02, "--scheduler", farm[0].scheduler.address)
    assert on_cluster.exit_code == 0
    assert on_cluster.stdout == run(*words, "--tolerance", 0.02).stdout


def test_threads_have_no_effect(farm, town):
    with pytest.warns(sr.SteradianWarning, match="threads.* has no effect on a cluster"):
        space = town.space_view_factors(client=farm[0], threads=1)
    np.testing.assert_array_equal(space, town.space_view_factors())


def test_the_command_resumes_on_a_cluster(farm, town, town_file, assert_same_bits, tmp_path, run):
    town.view_factors(tolerance=1e-4, checkpoint=tmp_path)
    for path in chunks_in(tmp_path)[::2]:
        path.unlink()
    words = "--tolerance", "1e-4", "--checkpoint", tmp_path, "-o", tmp_path / "out.npz"
    assert (
        run("viewfactors", town_file, *words, "--scheduler", farm[0].scheduler.address).exit_code
        == 0
    )
    assert_same_bits(sr.read_view_factors(tmp_path / "out.npz"))


def test_a_worker_is_killed_in_the_middle(farm, town, assert_same_bits, tmp_path):
    client, workers = farm
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(town.view_factors, tolerance=1e-4, client=client, checkpoint=tmp_path)
        wait_until(lambda: len(chunks_in(tmp_path)) >= 2)
        workers[0].kill()
        assert not result.done()
        assert_same_bits(result.result())


def test_no_scheduler_and_no_dask_are_named(town_file, run, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        result = run("space", town_file, "--scheduler", address)
        assert result.exit_code == 2 and "no Dask scheduler answers" in result.stderr
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "extra [dask]" in run("space", town_file, "--scheduler", address).stderr
