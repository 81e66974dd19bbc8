"""Sampling in passes until each node meets its tolerance."""
