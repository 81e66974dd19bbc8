"""Made-up weather as an EPW file, and the sun in it as pvlib alone places it."""

import numpy as np
import pandas as pd
import pvlib

PLACE = 47.0, 8.0, 1.0  # latitude, longitude and time zone


def suns_at(starts, place=PLACE, minutes=60):
    """The zenith and azimuth in degrees, and the direction, in the middle of each step."""
    times = pd.DatetimeIndex(starts, tz="UTC") + pd.Timedelta(minutes=minutes / 2 - 60 * place[2])
    found = pvlib.solarposition.get_solarposition(times, *place[:2])
    zenith, azimuth = found["zenith"].to_numpy(), found["azimuth"].to_numpy()
    z, a = np.radians([zenith, azimuth])
    return (
        zenith,
        azimuth,
        np.column_stack([np.sin(z) * np.sin(a), np.sin(z) * np.cos(a), np.cos(z)]),
    )


def made_up(first="2001-03-19", days=3, place=PLACE, steps=1):
    """The starts, and global, direct and diffuse radiation that agree. Each hour has its cloud."""
    starts = pd.date_range(first, periods=24 * days * steps, freq=f"{60 // steps}min")
    rise = np.maximum(suns_at(starts, place, 60 / steps)[2][:, 2], 0)
    clear = np.repeat(np.random.default_rng(0).uniform(-0.3, 1.2, 24 * days).clip(0, 1), steps)
    direct, diffuse = 900 * clear * rise**0.4, (330 - 230 * clear) * rise**0.8
    return starts, np.round([direct * rise + diffuse, direct, diffuse], 2)


def epw_lines(starts, radiation, place=PLACE, name="Town"):
    steps = round(pd.Timedelta("1h") / (starts[1] - starts[0]))
    ends = ",".join(f"{t.month:2}/{t.day:2}" for t in starts[[0, -1]])
    lines = [
        f"LOCATION,{name},-,-,test,067000,{','.join(map(str, place))},400",
        "DESIGN CONDITIONS,0",
    ]
    lines += ["TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"]
    lines += ["HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0", 'COMMENTS 1,"a, b', "COMMENTS 2,"]
    lines.append(f"DATA PERIODS,1,{steps},Data,Sunday,{ends}")
    for t, values in zip(starts, radiation.T.tolist(), strict=True):
        when = f"{t.year},{t.month},{t.day},{t.hour + 1},{t.minute + 60 // steps}"
        lines.append(f"{when},?9,5.5,1,80,99000,0,0,300,{','.join(map(str, values))}" + ",0" * 19)
    return lines


def saved(folder, lines, encoding="utf-8"):
    (path := folder / "weather.epw").write_bytes("\n".join([*lines, ""]).encode(encoding))
    return path


def by_pvlib(starts, radiation, normals, place=PLACE, albedo=0.2):
    """Direct, sky and ground in kWh/m² on open plates, shape (3, normals, hours)."""
    (zenith, azimuth, _), (whole, direct, diffuse) = suns_at(starts, place), radiation
    above_air = pvlib.irradiance.get_extra_radiation(starts.day_of_year.to_numpy())
    found = []
    for x, y, z in normals / np.linalg.norm(normals, axis=1, keepdims=True):
        plate = np.degrees([np.arccos(z), np.arctan2(x, y)])
        parts = pvlib.irradiance.get_total_irradiance(
            *plate, zenith, azimuth, direct, whole, diffuse, above_air, albedo=albedo, model="perez"
        )
        found.append([parts[f"poa_{name}"] for name in ("direct", "sky_diffuse", "ground_diffuse")])
    return np.nan_to_num(found).swapaxes(0, 1) / 1e3


def perez_parts(starts, radiation, place=PLACE):
    """Uniform, circumsolar and horizon in kWh/m² each hour, from a roof and a wall in pvlib."""
    (zenith, azimuth, _), (_, direct, diffuse) = suns_at(starts, place), radiation
    above_air = pvlib.irradiance.get_extra_radiation(starts.day_of_year.to_numpy())
    rest = (
        diffuse,
        direct,
        above_air,
        zenith,
        azimuth,
        pvlib.atmosphere.get_relative_airmass(zenith),
    )
    roof, wall = (
        pvlib.irradiance.perez(t, azimuth, *rest, return_components=True) for t in (0, 90)
    )
    circumsolar = roof["poa_circumsolar"] / np.cos(np.radians(zenith))
    return np.nan_to_num([roof["poa_isotropic"], circumsolar, wall["poa_horizon"]]) / 1e3
