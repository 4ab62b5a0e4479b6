"""The colours, words and proportions that the page and the films share."""

from des_v2x.viz.style import GREEN, INK, STATE_COLOURS, VERMILION

COLOURS = {
    **STATE_COLOURS,
    "waiting": "#FFFFFF",
    "blocked": VERMILION,
    "handover": GREEN,
    "ink": INK,
    "muted": "#5F6670",
    "verge": "#F5F7F2",
    "asphalt": "#E1E4E8",
    "truck": "#A3A9B1",
    "truck_edge": "#737A84",
}
TAGS = {"misalign": "beam lost", "handover": "handover", "block": "blocked", "catch_up": "caught up"}
"""The events that are named beside their car, for `TAG_SLOTS` of a slot."""
TAG_SLOTS = 0.7
CAR_OUTLINE = [(-0.5, -0.38), (-0.44, -0.5), (0.24, -0.5), (0.42, -0.36), (0.5, -0.12)]
CAR_OUTLINE += [(forward, -left) for forward, left in reversed(CAR_OUTLINE)]
"""In lengths forward and widths to the left."""
NEAR_M, STUB_M = 45.0, 24.0
"""A wedge longer than the first is cut to the second, unless its car is followed or has left it: whole, the
beams of far cars would drown the road."""
STRETCHES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50)
"""The factors by which the cross axis may be stretched."""
ROAD_SHARE = 0.72
"""Of the picture's height, at most."""
