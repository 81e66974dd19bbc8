"""Files that hold radiance over directions."""
