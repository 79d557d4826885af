"""What a notebook shows for a minimum: its main facts beside a picture, without Matplotlib."""

from collections.abc import Mapping
from html import escape

from catalog.geometry.cells import hemispheres
from catalog.support.arrays import Floats
from catalog.support.colours import EDGE_COLOUR, coordination_colour

# Beyond this size the cells are too small to see, and would bloat the notebook.
_MOST_CELLS = 1000
# The sphere's radius in SVG units. Whole units are finer than a pixel.
_RADIUS = 400


def summary_html(facts: Mapping[str, str], points: Floats) -> str:
    """An HTML fragment with no script and no outside resource. All text is escaped."""
    rows = "".join(
        f'<tr><th style="text-align:left;padding-right:1em">{name}</th>'
        f'<td style="text-align:left">{escape(value)}</td></tr>'
        for name, value in facts.items()
        if value
    )
    picture = _picture(points) if len(points) <= _MOST_CELLS else ""
    return (
        '<div style="display:flex;flex-wrap:wrap;gap:1.5em;align-items:center">'
        f"{picture}<table>{rows}</table></div>"
    )


def _picture(points: Floats) -> str:
    shapes = []
    for cell in hemispheres(points)[0]:
        corners = " ".join(f"{x:.0f},{-y:.0f}" for x, y in cell.outline * _RADIUS)
        shapes.append(
            f'<polygon points="{corners}" fill="{coordination_colour(cell.coordination)}"/>'
        )
        if cell.particle is not None:
            x, y = cell.particle * _RADIUS
            shapes.append(f'<circle cx="{x:.0f}" cy="{-y:.0f}" r="4" fill="{EDGE_COLOUR}"/>')
    half = _RADIUS + 6
    return (
        f'<svg width="220" height="220" viewBox="{-half} {-half} {2 * half} {2 * half}" role="img" '
        'aria-label="Voronoi cells, coloured by their number of neighbours" '
        f'stroke="{EDGE_COLOUR}" stroke-width="3" stroke-linejoin="round">{"".join(shapes)}</svg>'
    )
