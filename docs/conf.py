"""Sphinx's settings for `make docs`."""

from catalog import __version__

project, author, release = "sphere-minima", "The sphere-minima developers", __version__
copyright = f"2026, {author}"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", f"{project} {release}"
html_show_search_summary = False  # a browser cannot fetch them from a site on disk
smartquotes = False  # quoted values get copied into code
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_rtype = False
default_role = "code"
