"""The matrix of `letters` on one and on two Dask workers, each a process with one thread."""

import dask
from distributed import Client, LocalCluster
from measuring import best_time, reference, table

import steradian as sr

# The scheduler shares the two cores with the workers, so Dask's watching of itself is turned down.
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.gil.enabled": False,
}


def seconds_on(workers, scene):
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=workers, **settings) as cluster, Client(cluster) as client:
        scene.view_factors(rows=range(0, len(scene), 10), client=client)  # loads the kernels
        return best_time(lambda: scene.view_factors(client=client))


def tables(options):
    right = reference(options, "letters")
    scene = sr.Scene(right["vertices"], right["faces"])
    with dask.config.set(QUIET):
        one, two = (seconds_on(workers, scene) for workers in (1, 2))
    line = ["letters", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}"]
    return [table(["Mesh", "One worker", "Two workers", "Gain"], [line])]
