"""The matrix of `letters` on one and on two Dask workers, each a process with one thread."""

from distributed import Client, LocalCluster
from measuring import reference, table, timed

import steradian as sr


def seconds_on(workers, scene):
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=workers, **settings) as cluster, Client(cluster) as client:
        scene.view_factors(rows=range(0, len(scene), 10), client=client)  # loads the kernels
        return min(timed(lambda: scene.view_factors(client=client))[0] for _ in range(2))


def tables(options):
    right = reference(options, "letters")
    scene = sr.Scene(right["vertices"], right["faces"])
    one, two = (seconds_on(workers, scene) for workers in (1, 2))
    line = ["letters", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}"]
    return [table(["Mesh", "One worker", "Two workers", "Gain"], [line])]
