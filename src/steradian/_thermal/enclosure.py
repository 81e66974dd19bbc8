"""Operations on exchange areas, Aᵢ Fᵢⱼ, which reciprocity makes symmetric."""

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array, diags_array

from steradian._core.arrays import Floats

_CLOSURE = 1e-9
_MOST_SCALINGS = 10_000
_WILDEST_SCALE = 1e30


def closed(exchange_areas: csr_array, areas: Floats) -> csr_array | None:
    """Scale rows and columns alike until each row sums to its area. None if that cannot be."""
    scale, radiating = np.ones(len(areas)), areas > 0
    for _ in range(_MOST_SCALINGS):
        sums = (scale * (exchange_areas @ scale))[radiating] / areas[radiating]
        if (np.abs(sums - 1) <= _CLOSURE).all():
            return diags_array(scale) @ exchange_areas @ diags_array(scale)
        if not sums.all() or scale.max() > _WILDEST_SCALE:
            break
        scale[radiating] /= np.sqrt(sums)
    return None


def total_factors(matrix: csr_array, emissivity: Floats) -> Floats:
    """Hottel's script F: ε (1 − F ρ)⁻¹ F ε, the factors with every diffuse reflection counted."""
    direct = matrix.toarray(order="F")
    system = direct * (emissivity - 1)
    system[np.diag_indices_from(system)] += 1
    direct *= emissivity
    total = lu_solve(lu_factor(system, overwrite_a=True), direct, overwrite_b=True)
    total *= emissivity[:, None]
    return total
