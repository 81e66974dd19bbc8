"""Irradiance from a field of radiance, in the open and among the faces of a scene."""
