"""ESRI's text grids.

GDAL places the grid and reads its .prj file. The numbers are parsed here, since it takes a word
that it cannot read, or one that is missing, for some height.
"""

import math
import os
import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError, warn
from steradian._files.limits import miscount, parse_count
from steradian._files.numbers import Words, parse_floats, parse_number
from steradian._files.outputs import text_output
from steradian._files.rasters.datasets import gdal, opened
from steradian._files.rasters.gaps import with_gaps
from steradian._files.text import decode, quoted, read_bytes, read_text
from steradian._raster.raster import Raster

_SETTING = re.compile(
    rb"\s*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)[ \t]+(\S+)", re.I
)
_NEEDED = (
    "ncols",
    "nrows",
    "xllcorner xllcenter",
    "yllcorner yllcenter",
    "cellsize dx",
    "cellsize dy",
)
_LINE = re.compile(rb"\S[^\r\n]*")
_HEIGHT_UNIT = re.compile(r'^\s*Zunits\s+(?!NO\b)(\S+)|VERT_?CS\[.*UNIT\["([^"]+)"', re.I | re.M)
_NO_DATA = -9999
_STAND_IN = "0 " * 100  # for the numbers: GDAL wants some after a header


def read_esri(path: PathLike, nodata: float | None, encoding: str | None) -> Raster:
    words = _words_in(path, encoding)
    header, start = _header(words)
    rows, columns = (parse_count(header[key], key, "the header") for key in ("nrows", "ncols"))
    numbers = _numbers(words, start, rows, columns)
    del words
    declared = parse_floats([header.pop("nodata_value", "nan")], lambda _: "NODATA_value")
    values = with_gaps(np.ma.masked_array(numbers, numbers == declared), nodata, path)
    transform, crs, unit = _place(Path(path), header, encoding)
    return Raster(values, transform, crs, os.fspath(path), unit=unit)


def _words_in(path: PathLike, encoding: str | None) -> Words:
    """Plain ASCII is not decoded, which would hold a large file three times."""
    data = read_bytes(path)
    if data.isascii() and b"\0" not in data and b"\n" in data and not data.endswith(b"\x1a"):
        return Words(data)
    return Words.of_text(decode(data, path, encoding), 1)


def _header(words: Words) -> tuple[dict[str, str], int]:
    """Its settings, and the position after them."""
    header, end = {}, 0
    while found := _SETTING.match(words.data, end):
        key, end = found[1].decode().lower(), found.end()
        if key in header:
            raise InputError(f"line {words.line_at(end)}: {key} is given twice")
        header[key] = found[2].decode()
    for keys in map(str.split, _NEEDED):
        if len(header.keys() & keys) > 1:
            raise InputError(f"the header has both {' and '.join(keys)}")
        if not header.keys() & keys:
            start = words.next_word(end)
            word = words.data[start : words.end_of_word(start)].decode()
            raise InputError(
                f"line {words.line_at(start)}: an ESRI grid needs {' or '.join(keys)} and its "
                f"value before {quoted(word) if word else 'the end'}"
            )
    return header, end


def _numbers(words: Words, start: int, rows: int, columns: int) -> Floats:
    try:
        numbers = words.parse_span(parse_floats, start, len(words.data))[0]
    except InputError as error:
        remedy = "; numbers need decimal points, and blanks between them"
        raise InputError(f"{error}{remedy if re.search('[,;]', str(error)) else ''}") from None
    if len(numbers) != rows * columns:
        shape = f"{rows:,} rows × {columns:,} columns"
        raise InputError(miscount(len(numbers), rows * columns, shape))
    first = _LINE.search(words.data, start)
    if first and columns != len(first[0].split()) == rows:
        lengths = {len(line[0].split()) for line in _LINE.finditer(words.data, start)}
        if lengths == {rows} and rows > 1 and columns % rows:  # else long rows may be wrapped
            raise InputError(f"each line has {rows:,} numbers, so ncols and nrows seem exchanged")
    return numbers.reshape(rows, columns)


def _place(path: Path, header: dict[str, str], encoding: str | None) -> tuple[Any, Any, str]:
    """The transform, the coordinate system and the heights' unit, from clean copies."""
    numbers = {key: parse_number(word, key) for key, word in header.items()}
    if small := [key for key in ("cellsize", "dx", "dy") if numbers.get(key, 1) <= 0]:
        raise InputError(f"{small[0]} must be over 0, not {header[small[0]]}")
    if ("xllcenter" in header) != ("yllcenter" in header):
        raise InputError("the header gives a corner for one axis, and a center for the other")
    beside = next((p for p in map(path.with_suffix, (".prj", ".PRJ")) if p.is_file()), None)
    system = read_text(beside, encoding) if beside and beside.stat().st_size else ""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "grid.asc")
        lines = (f"{key} {number:.17g}\n" for key, number in numbers.items())
        copy.write_text("".join(lines) + _STAND_IN)
        copy.with_suffix(".prj").write_text(system.strip(), "utf-8")
        if (notes := Path(f"{path}.aux.xml")).is_file():
            shutil.copyfile(notes, f"{copy}.aux.xml")
        with opened(copy, "AAIGrid", "an ESRI grid") as dataset:
            transform, crs, unit = dataset.transform, dataset.crs or None, dataset.units[0]
    if system and crs is None:  # GDAL's driver takes no WKT2
        with suppress(InputError), gdal("") as rasterio:
            crs = rasterio.crs.CRS.from_wkt(system)
    if beside and crs is None:
        warn(f"{beside}: no coordinate system can be read from it, so it is passed over")
    found = _HEIGHT_UNIT.search(system) or _HEIGHT_UNIT.search(crs.to_wkt() if crs else "")
    return transform, crs, unit or (found[1] or found[2] if found else "")


def check_esri(path: PathLike, count: int, raster: Raster) -> None:
    """Refuse `count` results that such a file cannot hold."""
    place = raster.transform
    if count > 1 or place is None or place.b or place.d or place.a < 0 or place.e > 0:
        raise InputError(
            f"{path}: an ESRI grid holds one result, with north at the top: write a .tif file"
        )


def write_esri(path: PathLike, values: Floats, raster: Raster) -> None:
    """And its .prj file."""
    (rows, columns), place = values.shape, raster.transform
    is_square = math.isclose(place.a, -place.e, rel_tol=1e-12)  # few programs read dx and dy
    sizes = {"cellsize": place.a} if is_square else {"dx": place.a, "dy": -place.e}
    corner = {"xllcorner": place.c, "yllcorner": place.f + rows * place.e}
    header = {"ncols": columns, "nrows": rows, **corner, **sizes, "NODATA_value": _NO_DATA}
    beside, line = Path(path).with_suffix(".prj"), " ".join(["%.7g"] * columns) + "\n"
    with text_output(path) as file:
        file.writelines(f"{key} {value!r}\n" for key, value in header.items())
        file.writelines(
            line % (*np.where(np.isnan(row), _NO_DATA, row).tolist(),) for row in values
        )
        if raster.crs:
            with gdal(f"{beside}: cannot be written"), text_output(beside) as system:
                system.write(raster.crs.to_wkt(version="WKT1_ESRI"))
        elif beside.exists():
            warn(f"{beside}: it will be taken for the coordinate system of {path}, which has none")
