"""Exact solid angles, view factors and radiative flux for polygonal geometry."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from steradian import grids as grids
    from steradian._core.errors import InputError as InputError
    from steradian._core.errors import SteradianWarning as SteradianWarning
    from steradian._exchange.balance import HeatExchange as HeatExchange
    from steradian._exchange.balance import exchange as exchange
    from steradian._factors.result import ViewFactors as ViewFactors
    from steradian._factors.result import read_view_factors as read_view_factors
    from steradian._files.meshes.reading import read_scene as read_scene
    from steradian._flux.open_sky import irradiance as irradiance
    from steradian._polygons.angles import projected_solid_angle as projected_solid_angle
    from steradian._polygons.angles import solid_angle as solid_angle
    from steradian._scene import Scene as Scene

# Names load on first use, so that `steradian --help` does not wait for NumPy and Numba.
_HOMES = {
    "HeatExchange": "_exchange.balance",
    "InputError": "_core.errors",
    "Scene": "_scene",
    "SteradianWarning": "_core.errors",
    "ViewFactors": "_factors.result",
    "exchange": "_exchange.balance",
    "read_view_factors": "_factors.result",
    "grids": "grids",
    "irradiance": "_flux.open_sky",
    "projected_solid_angle": "_polygons.angles",
    "read_scene": "_files.meshes.reading",
    "solid_angle": "_polygons.angles",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'steradian' has no attribute {name!r}")
    home = import_module(f"steradian.{_HOMES[name]}")
    globals()[name] = home if _HOMES[name] == name else getattr(home, name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
