"""Exact visibility from a point, by beam tracing through a BSP tree."""
