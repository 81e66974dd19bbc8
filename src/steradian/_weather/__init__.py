"""A year of sun and sky from a weather file."""
