"""The defaults that the functions and the commands share. This module imports nothing."""

DEFAULT_TOLERANCE = 1e-3
DEFAULT_METHOD = "auto"
UNNAMED = "value"  # the name of a result that is given none
