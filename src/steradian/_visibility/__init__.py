"""Exact visibility from a point: hidden surfaces are removed by clipping."""
