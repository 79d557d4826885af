"""Colours that stay apart for colour-blind readers: Okabe and Ito's palette, and a neutral grey."""

BLACK, ORANGE, SKY_BLUE, GREEN = "#000000", "#E69F00", "#56B4E9", "#009E73"
YELLOW, BLUE, VERMILION, PURPLE = "#F0E442", "#0072B2", "#D55E00", "#CC79A7"

# For the lines of one chart, in order. Yellow is too faint for a line on white.
SERIES_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE, BLACK)

# Six neighbours is the regular case and stays pale. Fewer are warm, and more are cold.
COORDINATION_COLOURS: dict[int, str] = {
    3: PURPLE,
    4: YELLOW,
    5: VERMILION,
    6: "#E4E4E0",
    7: BLUE,
    8: SKY_BLUE,
}
OTHER_COORDINATION_COLOUR = "#909090"
EDGE_COLOUR = "#303030"


def coordination_colour(c: int) -> str:
    """The colour of a particle with c neighbours, as #RRGGBB. Grey outside 3 to 8."""
    return COORDINATION_COLOURS.get(c, OTHER_COORDINATION_COLOUR)
