"""The arguments and options of every command that reads a mesh."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from steradian._core.errors import InputError
from steradian._core.spelling import flag_of
from steradian._core.unused import warn_of_no_effect
from steradian._files.formats import reader_options

if TYPE_CHECKING:
    from steradian._scene import Scene

Command = Callable[..., Any]

_EVERYTHING = "*"
_MARKS = ("flip", "obstacles", "two_sided")

encoding_option = click.option(
    "--encoding",
    metavar="NAME",
    help="Code page of text files that are not UTF-8 or UTF-16, such as cp1251.",
)

contact_option = click.option(
    "--contact",
    type=float,
    metavar="LENGTH",
    help="Faces and sensors this near to a face lie in its plane. Default: from their digits.",
)

_max_edge_option = click.option(
    "--max-edge",
    type=float,
    metavar="LENGTH",
    help="Divide faces until no edge is longer, in the mesh's unit. Results are for the pieces.",
)

_MARKING_OPTIONS = (
    click.option(
        "--flip",
        metavar="[FACES]",
        multiple=True,
        is_flag=False,
        flag_value=_EVERYTHING,
        help="Reverse the whole mesh, or FACES: a group, a file or faces:3,7-9. Repeatable.",
    ),
    click.option(
        "--obstacles",
        "--obstacle",
        metavar="FACES",
        multiple=True,
        help="Faces that only obstruct. Repeatable.",
    ),
    click.option(
        "--two-sided",
        metavar="FACES",
        multiple=True,
        help="Faces that radiate from both sides. Repeatable.",
    ),
)


def output_option(formats: str, *, required: bool = False) -> Callable[[Command], Command]:
    description = f"{formats}. Repeatable."
    return click.option(
        "-o", "--output", metavar="FILE", multiple=True, required=required, help=description
    )


def typed_flags() -> list[list[str]]:
    """The spellings of each option that is on the command line."""
    context = click.get_current_context()
    return [
        option.opts
        for option in context.command.params
        if context.get_parameter_source(option.name or "") is click.core.ParameterSource.COMMANDLINE
        and isinstance(option, click.Option)
    ]


def warn_if_given(flags: str, case: str) -> None:
    """Say which of `flags`, such as "--tolerance --method", were typed to no effect."""
    typed = [flag for spellings in typed_flags() for flag in spellings]
    warn_of_no_effect([flag for flag in flags.split() if flag in typed], case)


@dataclass(frozen=True)
class MeshInput:
    """What the command line says about the mesh. It is false when no file was named."""

    paths: tuple[str, ...]
    options: dict[str, Any]  # keywords of `read_scene`
    max_edge: float | None = None  # for `Scene.subdivided`

    def __bool__(self) -> bool:
        return bool(self.paths)

    def __str__(self) -> str:
        return " + ".join(self.paths)

    @property
    def encoding(self) -> str | None:
        return self.options["encoding"]

    @property
    def has_marks(self) -> bool:
        return any(self.options[name] for name in _MARKS)

    def split(
        self, extensions: tuple[str, ...], *, allow_max_edge: bool = False
    ) -> tuple["MeshInput", list[str]]:
        """The files that are meshes, and the others, which have one of `extensions`.

        Unless `allow_max_edge`, the others are saved factors, whose faces cannot be divided.
        """
        from steradian._files.meshes.reading import is_mesh_file

        others = [path for path in self.paths if Path(path).suffix.lower() in extensions]
        others = [path for path in others if not is_mesh_file(path)]
        if others and self.max_edge is not None and not allow_max_edge:
            raise InputError(
                f"{others[0]}: --max-edge cannot divide the faces of saved factors: name the mesh "
                "alone, or give --max-edge to `steradian viewfactors` instead"
            )
        return replace(self, paths=tuple(p for p in self.paths if p not in others)), others

    def read_scene(self) -> "Scene":
        from steradian._files.meshes.reading import read_scene
        from steradian._geometry.subdivision import check_max_edge

        if self.max_edge is None:
            return read_scene(self.paths, **self.options)
        check_max_edge(self.max_edge)  # before reading, which may take long
        return read_scene(self.paths, **self.options).subdivided(self.max_edge)


def mesh_options(*, required: bool = True) -> Callable[[Command], Command]:
    """Add MESH..., --max-edge and the keywords of `read_scene`, as one argument, `mesh`."""
    of_readers = reader_options()
    readers_flags = [
        click.option(
            flag_of(keyword),
            type=own.kind,
            is_flag=own.kind is bool,
            default=None,
            help=own.description,
        )
        for keyword, own in of_readers.items()
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(paths: tuple[str, ...], **others: Any) -> Any:
            options = {
                key: others.pop(key) for key in (*_MARKS, "contact", "encoding", *of_readers)
            }
            if not paths:  # in `--flip room.stl`, the option has taken the mesh for its value
                paths = tuple(word for word in options["flip"] if Path(word).suffix)
                options["flip"] = [_EVERYTHING if w in paths else w for w in options["flip"]]
            mesh = MeshInput(paths, options, others.pop("max_edge"))
            if not mesh and (required or mesh.has_marks):
                raise click.UsageError("Missing argument 'MESH...'.")
            if not mesh and mesh.max_edge is not None:
                raise InputError("--max-edge divides the faces of a mesh, and no mesh is named")
            if not mesh:
                warn_if_given(" ".join(map(flag_of, ["contact", *of_readers])), "without a mesh")
            return command(mesh=mesh, **others)

        meshes = click.argument("paths", nargs=-1, metavar="MESH..." if required else "[MESH]...")
        decorated: Command = gather
        flags = *_MARKING_OPTIONS, _max_edge_option, contact_option, encoding_option, *readers_flags
        for add in (*reversed(flags), meshes):
            decorated = add(decorated)
        return decorated

    return decorate
