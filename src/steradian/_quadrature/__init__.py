"""Quadrature over faces: adaptive Gauss rules on patches, and quasi-random samples in strata."""
