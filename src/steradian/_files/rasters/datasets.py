"""Opening a file with rasterio."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from steradian._core.errors import InputError
from steradian._core.extras import from_extra


@contextmanager
def gdal(failure: str, **settings: bool) -> Iterator[Any]:
    """Yield rasterio. Its errors within the block become an `InputError` that starts as given."""
    rasterio = from_extra("rasterio", "gis", "a raster")
    with rasterio.Env(GTIFF_REPORT_COMPD_CS=True, **settings), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        try:
            yield rasterio
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
            raise InputError(f"{failure}: {error.__cause__ or error}") from None


@contextmanager
def opened(path: Path, driver: str, kind: str) -> Iterator[Any]:
    """A local file, by one driver only: others would follow its links to files and addresses."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("it is not a regular file")
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    with (
        gdal(f"it is damaged, or not {kind}") as rasterio,
        rasterio.open(path.absolute(), driver=driver) as dataset,
    ):
        yield dataset
