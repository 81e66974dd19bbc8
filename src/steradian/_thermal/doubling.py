"""Where twins radiate to the same side, each keeps its view of space. Sums count that twice."""

from steradian._core.arrays import Floats
from steradian._core.errors import warn
from steradian._geometry.values import faces_named
from steradian._model import Model
from steradian._visibility.twins import covered_areas


def warn_if_doubled(model: Model, fluxes: Floats, quantity: str, tolerance: float) -> None:
    """`fluxes` are for each unit of a face's area, and `quantity` is what they add up to."""
    whole = float(model.areas @ fluxes)
    warn_of_doubled(model, covered_in(model) * fluxes, whole, quantity, tolerance)


def covered_in(model: Model) -> Floats:
    """The radiating area that each face loses to others that lie on it."""
    return covered_areas(model.mesh, model.tiles, model.contacts, model.precedence)


def warn_of_doubled(
    model: Model, doubled: Floats, whole: float, quantity: str, tolerance: float
) -> None:
    """`doubled` is the part of the `whole` that each face counts twice."""
    if doubled.sum() > tolerance * whole:
        warn(
            f"{faces_named(doubled > 0, model.groups)}: {100 * doubled.sum() / whole:.2g} % of "
            f"{quantity} is counted twice, as other faces lie on these; cut out what they cover"
        )
