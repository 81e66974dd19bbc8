"""The scene that each release's files are made from, and its view factors in closed form.

The recorded files depend on every number here.
"""

from functools import cache

import numpy as np
from support import brute_force
from support.closed_forms import parallel, perpendicular
from support.shapes import box, level, obj_text

import steradian as sr

# Four walls round a floor of twelve squares. An awning covers a quarter of the top.
POLYGONS = [
    *(level(x, x + 1, y, y + 1, 0) for x, y in np.ndindex(4, 3)),
    *box([0, 0, 0], [4, 3, 2], inward=True)[:4],
    level(0, 1, 0, 3, 2, up=False),
]
GROUPS = ["patio"] * 6 + ["Lawn"] * 6 + ["walls", "walls", "Süd", "fence", "awning"]
FENCE, AWNING = 15, 16
AREAS = np.array([1] * 12 + [6, 6, 8, 16, 0], float)
MESH = "yard.obj --two-sided fence --obstacle awning"
POINTS, NORMALS = np.array([[(0.5, 1, 0.5), (3, 2, 1)], [(0, 0, 1), (-1, 0.5, 0.25)]])

CONDITIONS = "group,temperature (°C),net_flux,emissivity\n*,,0,0.9\npatio,40,,0.8\nLawn,10,,0.95\n"
TEMPERATURES = np.array([313.15] * 6 + [283.15] * 6)
EMISSIVITIES = np.array([0.8] * 6 + [0.95] * 6)
SIGMA = 5.670374419184e-8

# Keywords of `Scene.view_factors`.
REQUESTS = {
    "whole": {},
    "by-group": {"by_group": True},
    "some-rows": {"rows": [14, 3, 15, 3, 16, 0, 1, 2, 9, 12]},
    "threshold": {"threshold": 0.05},
}
TOLERANCE = 1e-6
# For each command, its words and the columns of results that it writes.
FACE_RESULTS = {
    "space": (f"space {MESH} --tolerance {TOLERANCE}", ["space"]),
    "flux": (f"flux sky.smx {MESH}", ["irradiance"]),
    "exchange": (
        f"exchange {MESH} --conditions conditions.csv --tolerance {TOLERANCE}",
        ["temperature", "net_flux", "radiosity", "irradiance"],
    ),
}
# From de11451 on: the words of each command, and the kinds of file that it writes.
COUPLINGS = f"couplings {MESH} --emissivity 0.8 --unit m"
ORBIT = f"orbit {MESH} --unit m --altitude-km 500 --beta-deg 30 --steps 4"
HEAT_RESULTS = {
    "couplings": (COUPLINGS, ["npz", "csv"]),
    "loads": (f"{ORBIT} --absorptivity 0.9", ["npz", "csv"]),
    "hours": (f"sun {MESH} --weather equinox.epw --period 03-21 --hourly", ["npz"]),
}
HEAT_CHECKPOINTS = {
    "couplings": COUPLINGS,
    "couplings-by-rays": f"{COUPLINGS} --method rays",
    "exchange": f"exchange {MESH} --conditions conditions.csv",
}


def write_inputs(folder):
    sensors = [",".join(map(str, row)) for row in np.hstack([POINTS, NORMALS]).tolist()]
    texts = {
        "yard.obj": obj_text(POLYGONS, GROUPS),
        "sensors.csv": "name,x,y,z,nx,ny,nz\nlow,{}\nhigh,{}\n".format(*sensors),
        "conditions.csv": CONDITIONS,
        "sky.smx": "#?RADIANCE\nNROWS=146\nNCOLS=1\nNCOMP=3\nFORMAT=ascii\n\n" + "1 1 1\n" * 146,
    }
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")


def scene():
    faces = np.arange(4 * len(POLYGONS)).reshape(-1, 4)
    marks = {"two_sided": "fence", "obstacles": "awning"}
    return sr.Scene(np.concatenate(POLYGONS), faces, groups=GROUPS, **marks)


def _between(source, target):
    """For rectangles on the sides of one box."""
    a, b = (np.column_stack([face.min(axis=0), face.max(axis=0)]) for face in (source, target))
    i, j = (np.ptp(spans, axis=1).argmin() for spans in (a, b))
    if i == j:
        gap, (u, v) = abs(a[i, 0] - b[i, 0]), np.delete(range(3), i)
        return parallel(a[u], a[v], b[u], b[v], gap) if gap else 0.0
    along = 3 - i - j
    reach, height = sorted(abs(a[j] - b[j, 0])), sorted(abs(b[i] - a[i, 0]))
    return perpendicular(reach, a[along], height, b[along])


def _with_the_awning_blocked(to_faces):
    rows = np.column_stack([to_faces, to_faces[:, AWNING], 1 - to_faces.sum(axis=1)])
    rows[:, AWNING] = 0
    return rows


@cache
def face_rows():
    """The matrix, and then `blocked` and `space`."""
    to_faces = np.array([[_between(a, b) for b in POLYGONS] for a in POLYGONS])
    to_faces[FENCE] /= 2  # its other side sees only space
    to_faces[AWNING] = np.eye(len(POLYGONS))[AWNING]
    return _with_the_awning_blocked(to_faces)


def point_rows():
    rows = [brute_force.row(POLYGONS, *sensor) for sensor in zip(POINTS, NORMALS, strict=True)]
    return _with_the_awning_blocked(np.array(rows)[:, :-2])


def group_rows():
    members = np.array([np.equal(GROUPS, name) for name in dict.fromkeys(GROUPS)], float)
    weights = members * np.where(AREAS > 0, AREAS, 1)
    means = weights @ face_rows() / weights.sum(axis=1, keepdims=True)
    return np.column_stack([means[:, :-2] @ members.T, means[:, -2:]])


def right_rows(name):
    """For one of `REQUESTS`, or "points": the matrix, `blocked`, `space` and `dropped`."""
    rows = {"points": point_rows, "by-group": group_rows}.get(name, face_rows)()
    request = REQUESTS.get(name, {})
    rows = rows[request.get("rows", slice(None))]
    small = rows * (rows < request.get("threshold", 0))
    small[:, -2:] = 0
    return np.column_stack([rows - small, small.sum(axis=1)])


def right_columns(command):
    """What one of `FACE_RESULTS` gives for each face but the awning, and the error allowed."""
    rows = face_rows()[:AWNING]
    if command == "space":
        return {"space": rows[:, -1]}, TOLERANCE
    if command == "flux":
        return {"irradiance": np.pi * rows[:, -1]}, 1e-3 * np.pi
    seen = rows[:, :AWNING] + np.diag(rows[:, -2])  # what is blocked comes back
    emitted = np.append(EMISSIVITIES * SIGMA * TEMPERATURES**4, np.zeros(4))
    passed_on = np.append(1 - EMISSIVITIES, np.ones(4))
    radiosity = np.linalg.solve(np.eye(AWNING) - passed_on[:, None] * seen, emitted)
    return {
        "temperature": np.append(TEMPERATURES, (radiosity[12:] / SIGMA) ** 0.25),
        "net_flux": radiosity - seen @ radiosity,
        "radiosity": radiosity,
        "irradiance": seen @ radiosity,
    }, 1e-3
