"""Solid angles of single polygons, and the arcs and arithmetic they are made of."""
