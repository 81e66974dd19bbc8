"""Rasters of heights, and the view of the sky from their cells."""

DEFAULT_AZIMUTHS = 72  # here, so that the command has it without NumPy
