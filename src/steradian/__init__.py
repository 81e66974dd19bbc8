"""Exact solid angles, view factors and radiative flux for polygonal geometry.

Start with `read_scene` or `Scene`, and `check` it. A scene computes view factors, flux, heat
exchange and orbital loads; `write` and `plot` take the results.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from steradian import grids as grids
    from steradian._checks.findings import Finding as Finding
    from steradian._checks.report import CheckReport as CheckReport
    from steradian._checks.report import check as check
    from steradian._core.errors import InputError as InputError
    from steradian._core.errors import SteradianWarning as SteradianWarning
    from steradian._factors.result import ViewFactors as ViewFactors
    from steradian._factors.result import read_view_factors as read_view_factors
    from steradian._files.conditions import read_conditions as read_conditions
    from steradian._files.meshes.reading import read_scene as read_scene
    from steradian._files.optics import read_optics as read_optics
    from steradian._files.orbits import read_orbit as read_orbit
    from steradian._files.polygon import read_polygon as read_polygon
    from steradian._files.radiance.field import RadianceField as RadianceField
    from steradian._files.radiance.reading import read_radiance as read_radiance
    from steradian._files.rasters.reading import read_raster as read_raster
    from steradian._files.sensors import Sensors as Sensors
    from steradian._files.sensors import read_sensors as read_sensors
    from steradian._files.weather import read_weather as read_weather
    from steradian._files.writing import write as write
    from steradian._flux.open_sky import irradiance as irradiance
    from steradian._orbit.orbit import Orbit as Orbit
    from steradian._orbit.result import OrbitLoads as OrbitLoads
    from steradian._paths.optics import Optics as Optics
    from steradian._pictures.plotting import plot as plot
    from steradian._polygons.angles import projected_solid_angle as projected_solid_angle
    from steradian._polygons.angles import solid_angle as solid_angle
    from steradian._raster.raster import Raster as Raster
    from steradian._raster.sky_view import sky_view as sky_view
    from steradian._scene import Scene as Scene
    from steradian._thermal.balance import exchange as exchange
    from steradian._thermal.couplings import Couplings as Couplings
    from steradian._thermal.gebhart import couplings as couplings
    from steradian._thermal.result import HeatExchange as HeatExchange
    from steradian._view3d.stand_in import view3d as view3d
    from steradian._weather.result import Insolation as Insolation
    from steradian._weather.weather import Weather as Weather

__version__ = "0.1.0"

# Names load on first use, so that `steradian --help` does not wait for NumPy and Numba.
_HOMES = {
    "CheckReport": "_checks.report",
    "Couplings": "_thermal.couplings",
    "Finding": "_checks.findings",
    "HeatExchange": "_thermal.result",
    "InputError": "_core.errors",
    "Insolation": "_weather.result",
    "Optics": "_paths.optics",
    "Orbit": "_orbit.orbit",
    "OrbitLoads": "_orbit.result",
    "RadianceField": "_files.radiance.field",
    "Raster": "_raster.raster",
    "Scene": "_scene",
    "Sensors": "_files.sensors",
    "SteradianWarning": "_core.errors",
    "ViewFactors": "_factors.result",
    "Weather": "_weather.weather",
    "check": "_checks.report",
    "couplings": "_thermal.gebhart",
    "exchange": "_thermal.balance",
    "grids": "grids",
    "irradiance": "_flux.open_sky",
    "plot": "_pictures.plotting",
    "projected_solid_angle": "_polygons.angles",
    "read_conditions": "_files.conditions",
    "read_optics": "_files.optics",
    "read_orbit": "_files.orbits",
    "read_polygon": "_files.polygon",
    "read_radiance": "_files.radiance.reading",
    "read_raster": "_files.rasters.reading",
    "read_scene": "_files.meshes.reading",
    "read_sensors": "_files.sensors",
    "read_view_factors": "_factors.result",
    "read_weather": "_files.weather",
    "sky_view": "_raster.sky_view",
    "solid_angle": "_polygons.angles",
    "view3d": "_view3d.stand_in",
    "write": "_files.writing",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'steradian' has no attribute {name!r}")
    home = import_module(f"steradian.{_HOMES[name]}")
    globals()[name] = home if _HOMES[name] == name else getattr(home, name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
