"""`Insolation`."""

from dataclasses import dataclass, replace

from steradian._core.arrays import Floats, Ints
from steradian._weather.weather import Times

COLUMNS = "direct", "sky", "ground", "sun_hours"
DIRECT, SKY, GROUND, SUN_HOURS = range(len(COLUMNS))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Insolation:
    """What `Scene.insolation` returns: the light that falls on each face or sensor.

    The four arrays have shape (receivers,), or (receivers, hours) if they are hour by hour.

    Attributes
    ----------
    direct, sky, ground
        In kWh/m²: from the sun's disc, from the rest of the sky, and reflected by the ground.
    sun_hours
        For how many hours the sun is up and nothing is in its way, whatever the cloud. For a face
        it is the mean over its area.
    times : (hours,) datetime64
        When each hour of the period starts, in standard time.
    rows : (receivers,), or None
        The faces that the results are for, or None for sensors.
    """

    __module__ = "steradian"

    direct: Floats
    sky: Floats
    ground: Floats
    sun_hours: Floats
    times: Times
    rows: Ints | None
    _faces: int  # of the scene

    def __repr__(self) -> str:
        things = "sensors" if self.rows is None else "faces"
        when = "in each of" if self.direct.ndim == 2 else "over"
        return f"<Insolation on {len(self.direct):,} {things} {when} {len(self.times):,} hours>"

    @property
    def total(self) -> Floats:
        """The sum of `direct`, `sky` and `ground`, in kWh/m²."""
        return self.direct + self.sky + self.ground


def faces_of(insolation: Insolation) -> int:
    return insolation._faces


def summed(insolation: Insolation) -> Insolation:
    if insolation.direct.ndim == 1:
        return insolation
    return replace(insolation, **{name: getattr(insolation, name).sum(axis=1) for name in COLUMNS})


def named_columns(insolation: Insolation) -> dict[str, Floats]:
    names = *COLUMNS[:SUN_HOURS], "total", COLUMNS[SUN_HOURS]
    return {name: getattr(insolation, name) for name in names}
