"""Quadrature over faces: adaptive cubature on patches, and quasi-random samples in strata."""
