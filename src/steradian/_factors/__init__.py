"""View factors: the result, and how it is computed."""
