"""Visibility along packets of rays, through a bounding volume hierarchy (BVH)."""
