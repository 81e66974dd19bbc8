"""Mesh formats. Each reader takes a path and an encoding, and returns a `Mesh`."""
