"""What can be seen from where: exactly from a point, or along rays from a face."""
