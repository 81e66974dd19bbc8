"""Everything that `check` finds out about a mesh."""

from dataclasses import dataclass, field

import numpy as np

from steradian._checks.covered import Covered
from steradian._checks.layout import (
    Layout,
    Overview,
    layout_of_closed,
    looks_like_a_room,
    outer_shell,
)
from steradian._checks.leaks import Leak, find_leaks
from steradian._checks.orientation import backs_in_view, facing_away
from steradian._checks.survey import Survey, Views
from steradian._checks.topology import Topology
from steradian._core.arrays import Floats, Ints, Mask
from steradian._geometry.mending import SOUND
from steradian._geometry.mesh import Mesh
from steradian._geometry.wild import vertices_named, wild_vertices, without_vertices
from steradian._visibility.ambiguities import Ambiguity, ambiguities_of
from steradian._visibility.twins import hidden_by_twins, precedence_of

_SEALED = 1e-5  # the share of the view that may escape through rounding
_NEARLY_ALL = 0.99
_SHARE_OF_INNER_WALLS = 0.15


def _no_faces() -> Ints:
    return np.zeros(0, np.int64)


@dataclass
class Diagnosis:
    """Each array of integers lists faces. All else is as it would be with `reversed` put right."""

    extent: Floats
    empty: Ints
    warped: Ints
    crossing: Ints
    wild: str  # the vertices, in words
    wild_faces: Ints
    ambiguities: list[Ambiguity]
    hidden: Ints  # wholly, by faces in the same place
    hiding: Ints  # for each of the hidden, one of those
    is_copy: Mask  # for each of the hidden, whether it has that one's vertices
    hidden_share: float  # of the area
    layout: Layout = Layout.OPEN
    is_one_piece: bool = False
    reversed: Ints = field(default_factory=_no_faces)
    outward: Ints = field(default_factory=_no_faces)  # a shell round all the rest
    is_room_shaped: bool = False
    leaks: list[Leak] = field(default_factory=list)
    escaping: float = 0.0  # the share of an enclosure's view that ends in space
    escaping_most: Ints = field(default_factory=_no_faces)
    exposed: Ints = field(default_factory=_no_faces)  # faces whose backs are in view
    on_backs: float = 0.0  # the share of the view that they take
    covered: Covered | None = None  # if it was looked for


def diagnose(mesh: Mesh) -> Diagnosis:
    ruinous, stray = wild_vertices(mesh)
    wild = ruinous if ruinous.size else stray
    tame, is_left_out = without_vertices(mesh, ruinous)
    survey = Survey(tame)
    tiles, topology, contacts = survey.tiles, survey.topology, survey.contacts()
    hidden, hiding, _ = hidden_by_twins(tame, tiles, contacts, precedence_of(tame, tiles, contacts))
    found = Diagnosis(
        extent=np.ptp(mesh.vertices[tame.corners], axis=0),
        empty=np.flatnonzero(tiles.empty & ~is_left_out),
        warped=np.flatnonzero(tiles.warped),
        crossing=np.flatnonzero(tiles.crossing != SOUND),
        wild=vertices_named(mesh, wild) if wild.size else "",
        wild_faces=np.unique(mesh.face_of_corners()[np.isin(mesh.corners, wild)]),
        ambiguities=ambiguities_of(contacts, tiles),
        hidden=hidden,
        hiding=hiding,
        hidden_share=tiles.face_areas[hidden].sum() / (tiles.face_areas.sum() or 1.0),
        is_copy=topology.originals[hidden] == topology.originals[hiding],
    )
    if not topology.one_sided.any():
        return found
    components = topology.components[topology.one_sided]
    found.is_one_piece = bool((components == components[0]).all())
    if found.is_one_piece and not len(topology.free.tiles):
        found.layout = layout_of_closed(tiles, topology)
        found.reversed = np.flatnonzero(topology.minority)
        if found.layout is Layout.BODY:
            found.outward = np.flatnonzero(outer_shell(tiles, topology))
        # Solids whose mated faces have the same vertices make one closed piece.
        if contacts.touch.any():
            found.covered = survey.flipped(topology.minority).covered()
    else:
        _add_what_views_show(found, survey, topology)
    # A shape that other parts are mated to, or pass into, is more likely a solid than a room.
    has_covered = found.covered is not None and found.covered.faces.size > 0
    found.is_room_shaped = not has_covered and looks_like_a_room(
        tiles, topology, mesh.selector.mask(found.outward, "shell")
    )
    return found


def _add_what_views_show(found: Diagnosis, given: Survey, topology: Topology) -> None:
    survey = given.flipped(topology.minority)
    overview = Overview.of(survey, topology.one_sided)
    away = facing_away(survey, topology, overview.layout)
    if away.any():
        # A panel that is mostly under a box sees little space, but is not reversed for that.
        is_covered = np.isin(topology.regions, topology.regions[survey.covered().faces])
        away &= topology.minority | ~is_covered
    if away.any():
        survey = given.flipped(topology.minority ^ away)
        overview = Overview.of(survey, topology.one_sided)
    found.reversed = np.flatnonzero(topology.minority ^ away)
    found.layout = overview.layout
    found.leaks = find_leaks(survey, found.layout)
    found.exposed, found.on_backs = backs_in_view(survey, topology, overview)
    found.covered = survey.covered()
    front = overview.front
    if found.layout is Layout.BODY:
        found.outward = np.flatnonzero(_outward(given, topology, front))
    escapes = front.space * (front.fronts > 0.25)  # from the spots that are in the room
    if found.layout is Layout.ENCLOSURE and escapes.mean() > _SEALED:
        found.escaping = float(escapes.mean())
        found.escaping_most = overview.spots.faces[[escapes.argmax()]]


def _outward(survey: Survey, topology: Topology, front: Views) -> Mask:
    """The faces to turn, were this body meant to be seen from inside."""
    if front.space.mean() > _NEARLY_ALL:  # walls that see nothing, even if they are not joined
        return topology.one_sided
    has_a_room_inside = (front.fronts > _NEARLY_ALL).mean() > _SHARE_OF_INNER_WALLS
    return outer_shell(survey.tiles, topology) & ~has_a_room_inside
