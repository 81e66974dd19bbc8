"""What each step of an integrator costs.

Budgets, and the choice between integrators, rest on these counts and never on a clock, so that
results repeat. The unit is about a nanosecond of a processor with AVX-512.
"""

SECOND = 1e9

# Exact views
LOOK = 400.0  # from one point
LINK = 40.0  # following one in the BSP tree
BEAM = 4.0  # testing an open one against a box or a polygon
SILHOUETTE = 30.0  # finding that of a box
PIECE = 80.0  # cutting one out of a beam, and summing its contour
PATCH = 1000.0  # finding its discontinuities, and placing its points
FRAGMENT = 40.0  # trying one as a discontinuity or an occluder
TARGET = 200.0  # estimating the errors of one on a patch
CONTOUR = 3000.0  # the double integral round a target and a patch
SUBCELL = 30.0  # adding one to the weights of a point
WINDOW = 10_000.0  # cutting a grid to one piece of space

# Parallel light
SHADOW = 15.0  # testing one against a part of a tile
CUT = 120.0  # cutting it out

# Packets of rays
LAUNCH = 50.0  # making one, and counting where it lands
BOXES = 17.0  # testing one against the two boxes of a node in the BVH
TILE = 13.0  # and against a tile
LIGHT = 8.0  # following one to the planet, at one time
