"""`plot`: a result on the mesh, the view from a point, or a field of radiance."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._factors.placing import view_at
from steradian._factors.result import ViewFactors
from steradian._files.columns import Results, columns_of
from steradian._files.face_values import FaceValues, face_values
from steradian._files.outputs import checked_outputs
from steradian._files.radiance.field import RadianceField
from steradian._files.text import in_file
from steradian._geometry.selection import Selection
from steradian._orbit.result import OrbitLoads
from steradian._pictures.colours import Colouring, scaled
from steradian._pictures.drawing import Drawing
from steradian._pictures.figures import write_png
from steradian._pictures.loads_figure import loads_figure
from steradian._pictures.map_figure import plot_map
from steradian._pictures.mesh_figure import mesh_figure
from steradian._pictures.page import write_page
from steradian._pictures.radiance_figure import radiance_figure
from steradian._pictures.render import is_mostly_backs
from steradian._pictures.style import OF_CAMERA, OF_RESULT, Style
from steradian._pictures.view_figure import view_figure
from steradian._raster.raster import Raster
from steradian._scene import Scene, model_of, selector_of

Drawable = Results | ViewFactors | PathLike


def plot(
    scene: Scene | RadianceField | OrbitLoads | Raster,
    values: Drawable | Raster | None = None,
    *,
    output: PathLike | Sequence[PathLike] = (),
    rows: Selection | None = None,
    column: str | None = None,
    unit: str | None = None,
    range: ArrayLike | None = None,
    log: bool = False,
    title: str | None = None,
    view_deg: ArrayLike | None = None,
    zoom: float | None = None,
    up: str | None = None,
    backs: str | None = None,
    point: ArrayLike | None = None,
    normal: ArrayLike | None = None,
    encoding: str | None = None,
) -> Figure:
    """Draw values on the mesh, the view from one point, a field of radiance, or loads over time.

    The figure shows in a notebook, or in a window by its `show()`. It needs no display otherwise.

    Parameters
    ----------
    scene
        A `Scene`; what `read_radiance` gave, to draw its mean over the columns about `normal`; or
        `OrbitLoads`, to draw each group's watts round the orbit. A `Raster` is drawn as a map: its
        own values, or `values` of its shape.
    values
        An array of shape (faces,), a dictionary from names to such arrays or from groups to
        numbers, `ViewFactors`, a `HeatExchange`, `OrbitLoads` for their means, or the path of a
        result or a table. NaN is no value. Without values, faces are coloured by group.
    output
        One or more files to write too: .png, or for the mesh .html, a page on which it turns.
    rows
        The `rows` that an array or a dictionary of arrays was computed for.
    column
        Which of several results to draw. The default is the first.
    unit, range, log
        Of the colour bar: the unit to write on it, its (low, high), and whether it is logarithmic.
    title
        The default is the names of the files.
    view_deg, zoom, up
        Where the eye is, as (azimuth, elevation) in degrees, by default (35, 28); by how much the
        middle is enlarged; and the upward axis, "x", "y" or the default "z".
    backs
        "show" or "hide" the faces seen from behind. By default they are hidden if they would fill
        most of the picture.
    point, normal
        Draw instead what a sensor there sees, on the unit disc. The default normal is +z.
    encoding
        The code page of a table that is not UTF-8 or UTF-16.

    Examples
    --------
    >>> import steradian as sr
    >>> corner = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]]
    >>> scene = sr.Scene(corner, [[0, 1, 2, 3], [0, 3, 4, 5]])
    >>> figure = sr.plot(scene, {"temperature": [290, 310]})
    >>> figure.axes[1].get_ylabel()
    'temperature (K)'
    """
    style = Style(column, unit, range, log, title, view_deg, zoom, up, backs, point, normal)
    if isinstance(scene, Raster):
        if rows is not None:
            raise InputError("rows does not apply to a map")
        return plot_map(scene, values, style, output)
    if isinstance(values, Raster):
        raise InputError("a Raster is drawn alone, or on another Raster")
    if isinstance(scene, RadianceField | OrbitLoads):
        what = "a field of radiance" if isinstance(scene, RadianceField) else "a plot of loads"
        if values is not None:
            raise InputError(f"values are for a Scene; {what} has its own")
        style.refuse((*OF_CAMERA, "point"), f"does not apply to {what}")
        paths = checked_outputs(output, ["png"])
        if isinstance(scene, RadianceField):
            figure = radiance_figure(scene, style)
        else:
            style.refuse((*OF_RESULT, "normal"), f"does not apply to {what}")
            figure = loads_figure(scene, title)
        for path in paths:
            write_png(path, figure)
        return figure
    if not isinstance(scene, Scene):
        raise InputError(
            f"scene must be a Scene, OrbitLoads, a RadianceField or a Raster, "
            f"not a {type(scene).__name__}"
        )
    outputs = picture_outputs(output, style)
    if rows is not None:
        if values is None or isinstance(values, ViewFactors | str | os.PathLike):
            raise InputError("rows is for an array of values, or a dictionary of arrays")
        values = columns_of(values, len(scene), "faces", selector_of(scene).indices(rows, "rows"))
    picture = Picture(scene, values, style, encoding)
    picture.write(outputs)
    return picture.figure


def picture_outputs(output: PathLike | Sequence[PathLike], style: Style) -> dict[PathLike, str]:
    return checked_outputs(output, ["png", "html"] if style.point is None else ["png"])


class Picture:
    """A scene with its colours. Its figure is drawn only if it is wanted."""

    def __init__(
        self, scene: Scene, values: Drawable | None, style: Style, encoding: str | None
    ) -> None:
        if style.point is None:
            style.refuse(("normal",), f"needs {option('point')}")
        else:
            style.refuse(OF_CAMERA, f"does not apply with {option('point')}")
        self._model, self._style, self._camera = model_of(scene), style, style.camera()
        files = [source.path for source in self._model.mesh.sources]
        self.shown: FaceValues | None = None
        colouring = None
        if values is None:
            style.refuse(OF_RESULT, "needs a result to draw")
        else:
            self.shown = face_values(values, self._model.mesh, style.column, encoding)
            path = os.fspath(values) if isinstance(values, str | os.PathLike) else None
            with in_file(path or "values"):
                colouring = self._colouring(self.shown)
            files += [path] if path else []
        self._drawing = Drawing.of(self._model, colouring, self._title(files))

    @cached_property
    def figure(self) -> Figure:
        if self._style.point is None:
            return mesh_figure(self._drawing, self._camera, self._hides_backs)
        normal = self._style.facing()
        return view_figure(self._drawing, view_at(self._model, self._style.place(), normal), normal)

    def write(self, outputs: dict[PathLike, str]) -> None:
        for path, kind in outputs.items():
            if kind == "html":
                write_page(path, self._drawing, self._camera, self._hides_backs)
            else:
                write_png(path, self.figure)

    @cached_property
    def _hides_backs(self) -> bool:
        backs = self._style.backs
        return backs == "hide" if backs else is_mostly_backs(self._drawing, self._camera)

    def _colouring(self, shown: FaceValues) -> Colouring:
        # An obstacle or an empty face has a zero for a result, which must not set the scale.
        values, style = np.where(self._model.areas > 0, shown.values, np.nan), self._style
        unit = shown.unit if style.unit is None else style.unit
        return scaled(values, shown.name, unit, style.limits(), style.log)

    def _title(self, files: list[str]) -> str:
        if self._style.title is not None:
            return str(self._style.title)
        title = ", ".join(Path(path).name for path in files).encode(errors="replace").decode()
        if self._style.point is None:
            return title
        return f"{title or 'The view'} from " + "({:.6g}, {:.6g}, {:.6g})".format(
            *self._style.place()
        )
