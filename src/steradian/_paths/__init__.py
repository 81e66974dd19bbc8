"""Reflected and transmitted light by path tracing, and the optics that govern it."""
