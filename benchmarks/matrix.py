"""The whole matrix, warm and with the scene's build, beside two peers."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from measuring import MESHES, in_new_process, megabytes, peak_bytes, reference, table, timed
from view3d_peer import run_view3d

TIME_LIMIT = 420
SHORT_SECONDS = 10
LARGE = "themis", "paris"
WARM_UP = np.eye(3), np.array([[0, 1, 2], [2, 1, 0]])


def errors(matrix, space, right):
    """The worst in an entry and in `space`, over the rows whose answers are known."""
    if "rows" not in right:
        return ["-", "-"]
    entries = np.abs(matrix[right["rows"]] - right["row_factors"]).max()
    if space is None:  # a peer knows no `blocked`, so it is excused the rows that have any
        space = 1 - matrix.sum(axis=1)
        judged = right["row_factors"].sum(axis=1) + right["row_space"] > 1 - 1e-4
    else:
        judged = np.ones(len(right["rows"]), bool)
    return [
        f"{entries:.1e}",
        f"{np.abs(space[right['rows']] - right['row_space'])[judged].max():.1e}",
    ]


def ours(right, tolerance, threads):
    import steradian as sr

    sr.Scene(*WARM_UP).view_factors(method="exact")
    seconds, factors = timed(
        lambda: sr.Scene(right["vertices"], right["faces"]).view_factors(
            tolerance=tolerance, threads=threads
        )
    )
    peak, shared = peak_bytes(), factors.matrix * factors.areas[:, None]
    closure = np.abs(factors.matrix.sum(axis=1) + factors.space + factors.blocked - 1)
    lopsided = abs(shared - shared.T).max(axis=1).toarray()
    radiating = factors.areas > 0
    laws = max(closure[radiating].max(), (lopsided[radiating] / factors.areas[radiating]).max())
    return seconds, peak, [*errors(factors.matrix, factors.space, right), f"{laws:.0e}"]


def pyviewfactor(right):
    import pyvista
    from pyviewfactor import compute_viewfactor_matrix

    def compute(mesh):
        return compute_viewfactor_matrix(mesh, obstacles=[mesh]).T

    compute(pyvista.Sphere(theta_resolution=4, phi_resolution=4).flip_faces())
    mesh = pyvista.PolyData.from_regular_faces(right["vertices"], right["faces"])
    seconds, matrix = timed(lambda: compute(mesh))
    return seconds, peak_bytes(), [*errors(matrix, None, right), "-"]


def view3d(options, right):
    run = run_view3d(options.view3d, right["vertices"], right["faces"], time_limit=TIME_LIMIT)
    return None if run.matrix is None else (*run[:2], [*errors(run.matrix, None, right), "-"])


def best_of(measure, *args):
    """The machine's speed wanders, so a short run is made three times."""
    first = measure(*args)
    is_short = first is not None and first[0] < SHORT_SECONDS
    return min([first, *(measure(*args) for _ in range(2 * is_short))]) if first else None


def line(name, program, outcome, peer):
    if outcome is None:
        return [name, *program, f"stopped at {TIME_LIMIT} s", "-", "-", "-", "-", "-"]
    seconds, peak, worst = outcome
    lead = f"{peer[0] / seconds:.1f}" if peer else "-"
    return [name, *program, f"{seconds:.3g} s", lead, megabytes(peak), *worst]


def tables(options):
    meshes = {n: reference(options, n) for n in MESHES if not (options.quick and n in LARGE)}
    peers = {}
    if options.view3d:
        peers = {
            n: best_of(view3d, options, right) for n, right in meshes.items() if n not in LARGE
        }
        with ThreadPoolExecutor(2) as pool:  # it has one thread, and these two take the full time
            slow = {n: pool.submit(view3d, options, meshes[n]) for n in LARGE if n in meshes}
        peers |= {n: future.result() for n, future in slow.items()}
    lines = []
    for name, right in meshes.items():
        runs = [(1e-3, 2)] if name in LARGE else [(1e-3, 1), (1e-3, 2), (1e-4, 2)]
        outcomes = {
            (f"steradian, {tolerance:.0e}", threads): best_of(
                in_new_process, ours, right, tolerance, threads
            )
            for tolerance, threads in runs
        }
        if options.view3d:
            outcomes["View3D 4.0, eps 1e-04", 1] = peers[name]
        if name == "blocks":  # it fills an array of all pairs
            outcomes["pyviewfactor", 2] = best_of(in_new_process, pyviewfactor, right)
        lines += [line(name, *item, peers.get(name)) for item in outcomes.items()]
    header = ["Mesh", "Program", "Threads", "Time", "Speed against View3D", "Peak memory"]
    return [table([*header, "Worst entry", "Worst `space`", "Closure and reciprocity"], lines)]
