"""Grey diffuse heat exchange on a matrix of view factors."""
