"""`check`: what is wrong with a mesh, and what to do about it."""

from dataclasses import dataclass
from typing import Any

from steradian._checks.diagnosis import diagnose
from steradian._checks.findings import Finding, findings_of
from steradian._checks.naming import Namer, counted
from steradian._core.errors import InputError
from steradian._files.meshes.reading import naming_sources, read_mesh
from steradian._scene import Scene, model_of


@dataclass(frozen=True, eq=False, repr=False)
class CheckReport:
    """What `check` found. It prints as the report of `steradian check`.

    Attributes
    ----------
    summary : str
        The number of faces, the size, and what kind of scene it was taken for.
    problems : list of Finding
        What will spoil the results. It is empty for a sound mesh.
    notes : list of Finding
        What may be meant.
    """

    __module__ = "steradian"

    summary: str
    problems: list[Finding]
    notes: list[Finding]

    def __repr__(self) -> str:
        count = counted(len(self.problems), "problem") if self.problems else "no problems"
        return "\n".join([self.summary, *map(str, self.problems + self.notes), f"{count} found"])


def check(scene: Scene | Any, *, all: bool = False, **options: Any) -> CheckReport:
    """Find reversed, hidden and misshapen faces, leaks, and gaps that are ambiguous.

    Parameters
    ----------
    scene
        A `Scene`, or any source of `read_scene`, even one too flawed to make a scene. A scene
        from `Scene.subdivided` is checked as it was before, with the face numbers that it had then.
    all
        Name every face in the text, however many there are.
    **options
        With a source, the keywords of `read_scene`.

    Examples
    --------
    >>> import steradian as sr
    >>> corners = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> cavity = sr.Scene(corners, [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]])
    >>> sr.check(cavity).problems
    []
    >>> print(sr.check(sr.Scene(corners, [[0, 2, 1], [0, 3, 1], [0, 2, 3], [1, 3, 2]])))
    4 faces, 1 by 1 by 1, an enclosure, seen from inside
    problem: 1 reversed face
      face 0
      remedy: add flip='faces:0'
    1 problem found
    """
    if isinstance(scene, Scene) and options:
        raise InputError(f"{next(iter(options))} is for reading a mesh, and this is a Scene")
    mesh = model_of(scene).mesh if isinstance(scene, Scene) else read_mesh(scene, **options)
    count = counted(len(mesh), "face")
    if mesh.origin is not None:
        # The remedies are applied before subdivision, so they must name the undivided faces.
        count = f"{counted(len(mesh.origin.mesh), 'face')} before subdivision into {len(mesh):,}"
        mesh = mesh.origin.mesh
    with naming_sources(mesh):
        found = diagnose(mesh)
    size = " by ".join(f"{length:.4g}" for length in found.extent)
    title = mesh.title.encode(errors="replace").decode()
    summary = f"{count}, {size}, {found.layout.value}"
    findings = findings_of(found, Namer(mesh, all))
    return CheckReport(
        f"{title}: {summary}" if title else summary,
        [finding for finding in findings if finding.is_problem],
        [finding for finding in findings if not finding.is_problem],
    )
