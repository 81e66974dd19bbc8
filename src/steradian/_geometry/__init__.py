"""Faces as the user gave them, and the convex tiles that the kernels work on."""
