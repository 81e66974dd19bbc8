"""What the commands on heat share: values by flag and by table, saved factors, and the unit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from steradian._cli.options import MeshInput
from steradian._cli.running import warn_of_backs
from steradian._core.errors import InputError, warn
from steradian._core.spelling import flag_of

if TYPE_CHECKING:
    from steradian._core.arrays import Floats
    from steradian._factors.result import ViewFactors
    from steradian._files.conditions import Settings
    from steradian._geometry.mesh import Mesh
    from steradian._geometry.selection import Selector
    from steradian._scene import Scene

_MUCH_ON_BARE_BACKS = 0.02
_LARGEST_LIKELY = 50.0  # m: a larger model with no unit is seldom in metres

emissivity_option = click.option(
    "--emissivity", metavar="[FACES=]E", multiple=True, help="From 0 to 1. Repeatable."
)
unit_option = click.option(
    "--unit",
    metavar="UNIT",
    help="The mesh's unit of length: m, cm, mm, um, km, in, ft, or a number of metres. Default: m.",
)


def with_help(**texts: str) -> Callable[[click.Command], click.Command]:
    """Replace the help of shared options, by their names. It goes above `click.command`."""

    def decorate(command: click.Command) -> click.Command:
        for parameter in command.params:
            if isinstance(parameter, click.Option) and parameter.name in texts:
                parameter.help = texts[parameter.name]
        return command

    return decorate


def conditions_option(columns: str) -> Any:
    description = f"Columns group or face, and {columns}. Repeatable."
    return click.option("--conditions", "tables", metavar="TABLE", multiple=True, help=description)


def split_saved(mesh: MeshInput, *, allow_marks: bool = False) -> tuple[MeshInput, str | None]:
    """The files that are meshes, and the file of saved factors if one is named."""
    geometry, saved = mesh.split((".npz",))
    if len(saved) > 1:
        raise InputError(f"{saved[1]}: only one file of view factors can be used")
    if saved and mesh.has_marks and not allow_marks:
        raise InputError(
            f"{saved[0]}: --flip, --obstacles and --two-sided cannot change saved factors: "
            "give them to `steradian viewfactors`"
        )
    return geometry, saved[0] if saved else None


def read_source(
    geometry: MeshInput, saved: str | None
) -> tuple["Scene | ViewFactors", "Mesh | None", "Selector"]:
    """The saved factors if there are any, or else the scene; any mesh; and their selector."""
    from steradian._geometry.selection import Selector
    from steradian._scene import model_of

    scene = None if saved else geometry.read_scene()
    source, mesh = (scene, model_of(scene).mesh) if scene else _read_saved(str(saved), geometry)
    return source, mesh, Selector.of_labels(source.groups, mesh.sources if mesh else ())


def _read_saved(path: str, geometry: MeshInput) -> tuple["ViewFactors", "Mesh | None"]:
    from steradian._factors.result import read_view_factors, whole
    from steradian._files.meshes.reading import read_mesh
    from steradian._files.text import in_file

    with in_file(path):
        factors = whole(read_view_factors(path), "the heat exchange")
    mesh = read_mesh(geometry.paths, **geometry.options) if geometry else None
    if mesh is not None and len(mesh) != len(factors.areas):
        raise InputError(f"{geometry}: {len(mesh):,} faces, but {path} has {len(factors.areas):,}")
    return factors, mesh


def scene_to_measure_on(
    factors: "ViewFactors", mesh: "Mesh | None", threads: int | None
) -> "Scene | None":
    """The scene of saved factors, if its mesh is named too. Else their assumption is stated."""
    import warnings

    from steradian._core.errors import SteradianWarning
    from steradian._factors.matching import misfit
    from steradian._scene import model_of, scene_of

    if mesh is not None and not (factors.two_sided.any() or mesh.two_sided.any()):
        # Its flaws were reported when the factors were computed, and its flips cannot be known.
        with warnings.catch_warnings(action="ignore", category=SteradianWarning):
            scene = scene_of(mesh.marked(obstacles=factors.areas == 0, two_sided=None))
            has_same_groups = (scene.groups == factors.groups).all()
            if has_same_groups and not misfit(factors, model_of(scene), threads):
                return scene
    echo_uniform_reflection()
    return None


def settings_of(flags: dict[str, tuple[str, ...]]) -> "Settings":
    from steradian._files.numbers import parse_number
    from steradian._files.optics_columns import BACK
    from steradian._geometry.values import one_number

    settings: Settings = {}
    for quantity, words in flags.items():
        for word in words:
            faces, equals, number = word.rpartition("=")
            place = f"{flag_of(quantity)} {word}"
            kind = quantity.removeprefix(BACK)
            value = one_number(parse_number(number, place), kind, f"{place}: {quantity}")
            settings[quantity, faces if equals else None] = value
    return settings


def warn_of_inactive_sides(scene: "Scene", threads: int | None) -> None:
    """Report covered faces, and warn of backs that the faces see or that look out to space."""
    from steradian._checks.covered import joined_parts
    from steradian._cli.running import echo_covered
    from steradian._geometry.values import faces_named
    from steradian._orbit.bare_backs import find_bare_backs
    from steradian._scene import model_of

    warn_of_backs(scene, threads)
    echo_covered(scene)
    bare = find_bare_backs(model_of(scene), threads, joined_parts, _MUCH_ON_BARE_BACKS)
    for_sheets = "sheets need --two-sided"
    for_cavities = (
        "that is right for the walls of a cavity whose outside is insulated or is not modelled, "
        "and --two-sided is only for thin walls that radiate from their outside too"
    )
    for fractions, advice in (bare.of_sheets, for_sheets), (bare.of_cavities, for_cavities):
        if fractions.sum() > _MUCH_ON_BARE_BACKS:
            faces = faces_named(fractions > _MUCH_ON_BARE_BACKS * fractions.max(), scene.groups)
            warn(
                f"{faces}: their backs are {fractions.sum():.0%} of what is open to space, and "
                f"neither absorb nor emit; {advice}"
            )


def echo_uniform_reflection() -> None:
    """State the assumption that saved view factors bring with them."""
    click.echo(
        "with saved view factors, each face is taken to reflect uniformly; "
        "give the mesh alone to avoid that assumption"
    )


def echo_unit(unit: str | None, mesh: "Mesh | None", areas: "Floats") -> None:
    """Say which unit of length is taken, and how large that makes the model."""
    import numpy as np

    from steradian._core.units import metres_in

    stated = mesh.unit if mesh else None
    metres, size = metres_in(unit, stated), ""
    extent = np.sqrt(areas.sum(keepdims=True)) * metres
    if mesh:
        extent = np.ptp(mesh.vertices[mesh.corners], axis=0) * metres
        size = "measures {:.4g} x {:.4g} x {:.4g} m, and ".format(*extent)
    why = "from the file" if stated else "assumed, as there is no --unit"
    click.echo(
        f"unit of length: {f'm ({why})' if unit is None else unit}; "
        f"the model {size}radiates from {areas.sum() * metres**2:.6g} m2"
    )
    if unit is None and not stated and extent.max() > _LARGEST_LIKELY:
        warn(f"in metres the model is some {extent.max():,.0f} m across: give --unit, such as mm")
