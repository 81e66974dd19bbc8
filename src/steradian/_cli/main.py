"""The entry point: finds the subcommand, and turns errors and warnings into single lines."""

import errno
import os
import sys
import warnings
from importlib import import_module

import click

import steradian
from steradian._core import notices
from steradian._core.errors import InputError, SteradianWarning
from steradian._core.spelling import as_command

# Each is a module here with a click command named `command`. It imports NumPy and the rest
# inside that function, so that `--help` answers at once.
_COMMANDS = (
    "polygon",
    "space",
    "viewfactors",
    "flux",
    "sun",
    "exchange",
    "orbit",
    "couplings",
    "check",
    "plot",
    "view3d",
)

_EXIT_BAD_INPUT = 2
_EXIT_INTERRUPTED = 130

_OUT_OF_MEMORY = "out of memory; use a smaller input, fewer threads, or a higher memory limit"
_SIGNS_OF_NO_MEMORY = ("can't start new thread", "failed to map segment")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"steradian._cli.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> None:
        with warnings.catch_warnings(), as_command():
            warnings.simplefilter("default", SteradianWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            try:
                super().invoke(ctx)
            except InputError as error:
                _say("error", error)
                ctx.exit(_EXIT_BAD_INPUT)
            except Exception as error:
                if not _is_lack_of_memory(error):
                    raise
                _say("error", _OUT_OF_MEMORY)
                ctx.exit(_EXIT_BAD_INPUT)


def _is_lack_of_memory(error: Exception) -> bool:
    """It also shows as a thread without a stack, or as a library that cannot be loaded."""
    return (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
        or (
            isinstance(error, RuntimeError | ImportError | OSError)
            and any(sign in f"{error} {error.__context__}" for sign in _SIGNS_OF_NO_MEMORY)
        )
    )


def _say(kind: str, message: object) -> None:
    """Print one line, with any control character that came from a file made visible."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(message))
    click.echo(f"steradian: {kind}: {text}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(steradian.__version__)
def cli() -> None:
    """Exact solid angles, view factors and radiative flux for polygonal geometry."""


def main() -> None:
    """Run the command and exit."""
    notices.listeners.append(lambda text: _say("note", text))
    try:
        sys.exit(cli(prog_name="steradian", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (click.Abort, KeyboardInterrupt) as stop:
        if isinstance(stop.__cause__, EOFError):  # click takes it for Ctrl-D, but nothing prompts
            raise stop.__cause__ from None
        _say("interrupted", "no result was written")
        os._exit(_EXIT_INTERRUPTED)  # without waiting for kernels that are still running
