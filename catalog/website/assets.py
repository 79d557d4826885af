"""The files that every atlas has. Its styles and scripts are joined, as each file delays a page."""

from pathlib import Path

PAGE = "index.html"

_STATIC = Path(__file__).with_name("static")
# A script follows those whose names it needs as it starts.
_SCRIPTS = (
    *("markup", "format", "messages", "nearest", "vectors", "levels", "address", "places"),
    *("standing", "hull", "harmonics", "weights", "files", "columns", "viewer", "rows", "table"),
    *("overview", "spectrum", "graph", "listing", "details", "controls", "atlas"),
)
_PARTS = {
    PAGE: [PAGE],
    "atlas.css": ["atlas.css", "tables.css", "print.css"],
    "data.js": ["data.js"],
    "atlas.js": [f"{name}.js" for name in _SCRIPTS],
}


def assets() -> dict[str, str]:
    """The text of each file, by its name."""
    return {
        name: "\n".join((_STATIC / part).read_text("utf-8") for part in parts)
        for name, parts in _PARTS.items()
    }
