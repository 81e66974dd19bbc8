"""Tables of optical properties, by face or by group."""

from collections.abc import Mapping, Sequence

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._files.conditions import gathered
from steradian._files.optics_columns import BACK, OPTICAL_QUANTITIES
from steradian._files.text import path_list
from steradian._geometry.values import INFRARED, SOLAR, Values
from steradian._paths.optics import Optics
from steradian._scene import Scene, selector_of


def read_optics(
    path: PathLike | Sequence[PathLike], scene: Scene, *, encoding: str | None = None
) -> Optics:
    """Read tables of optical properties, for `Scene.couplings` and `Scene.orbit_loads`.

    Parameters
    ----------
    path
        One table or several, of which the later wins. The columns are `group` or `face`, and any
        of `absorptivity`, `solar_specular`, `solar_transmissivity`, `emissivity`,
        `infrared_specular` and `infrared_transmissivity`. With `back_` in front, a column is for
        the backs of two-sided faces.
    scene
        The `Scene` whose faces they are for.
    encoding
        The code page of a table that is not UTF-8 or UTF-16.

    Returns
    -------
    An `Optics`. A quantity that no table gives keeps its default, and a back is like its front
    wherever it has no value. An absorptivity or an emissivity that is given for only some faces is
    an error when it is used.

    Examples
    --------
    >>> import steradian as sr
    >>> scene = sr.read_scene("examples/spacecraft.obj")
    >>> optics = sr.read_optics("examples/spacecraft-optics.csv", scene)
    >>> float(optics.emissivity[scene.select("radiator")][0]), optics.infrared_specular
    (0.85, 0.0)
    """
    if not isinstance(scene, Scene):
        raise InputError(f"scene must be a Scene, not a {type(scene).__name__}")
    paths = path_list(path, "path")
    values = gathered(paths, {}, selector_of(scene), encoding, OPTICAL_QUANTITIES, scene)
    return optics_of(values)


def optics_of(values: Mapping[str, Floats]) -> Optics:
    """The `Optics` of quantities by name, each of shape (faces,) and NaN where it is not given."""
    given = {name: column for name, column in values.items() if not np.isnan(column).all()}
    front: dict[str, Values] = {}
    back: dict[str, Values] = {}
    for name in (*SOLAR, *INFRARED):
        if name in given:
            front[name] = given[name]
        # An empty dictionary gives no value, so that the back is like the front.
        back[name] = given.get(BACK + name, {})
    has_back = any(name.startswith(BACK) for name in given)
    return Optics(**front, back=Optics(**back, back=None) if has_back else None)
