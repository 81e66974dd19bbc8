"""What the library would say if it were asked to. The command asks; by default it is silent."""

from collections.abc import Callable

listeners: list[Callable[[str], None]] = []


def compiling() -> None:
    """Tell each listener, once."""
    while listeners:
        listeners.pop()("compiling for this machine; later runs will start at once")
