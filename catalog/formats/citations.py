"""The sources behind the data, as BibTeX."""

from catalog.support.version import __version__

# The kind of record, its key and its fields.
_SOURCES: list[tuple[str, str, dict[str, str]]] = [
    (
        "misc",
        "sphere-minima",
        {
            # The braces keep BibTeX from taking the last word for a surname.
            "author": "{The sphere-minima developers}",
            "title": "sphere-minima: a catalog of the local energy minima of {$N$} particles "
            "on a sphere",
            "year": "2026",
            "note": f"Version {__version__}",
        },
    ),
    (
        "misc",
        "ridgway2018narrow",
        {
            "author": "Ridgway, Wesley J. M. and Cheviakov, Alexei F.",
            "title": "Locally and globally optimal configurations of {$N$} particles on the "
            "sphere with applications in the narrow escape and narrow capture problems",
            "year": "2018",
            "eprint": "1812.07988",
            "archivePrefix": "arXiv",
            "howpublished": "arXiv:1812.07988",
            "annote": "The growth algorithm, and the published tables for ne and nc",
        },
    ),
    (
        "article",
        "ridgway2018iterative",
        {
            "author": "Ridgway, Wesley J. M. and Cheviakov, Alexei F.",
            "title": "An iterative procedure for finding locally and globally optimal "
            "arrangements of particles on the unit sphere",
            "journal": "Computer Physics Communications",
            "volume": "233",
            "pages": "84",
            "year": "2018",
            "doi": "10.1016/j.cpc.2018.03.029",
            "annote": "The published logarithmic energies",
        },
    ),
    (
        "article",
        "wales2006structure",
        {
            "author": "Wales, D. J. and Ulker, S.",
            "title": "Structure and dynamics of spherical crystals characterized for the "
            "{Thomson} problem",
            "journal": "Physical Review B",
            "volume": "74",
            "pages": "212101",
            "year": "2006",
            "doi": "10.1103/PhysRevB.74.212101",
            "annote": "The published Coulomb energies, from the Cambridge Cluster Database",
        },
    ),
]


def bibtex() -> str:
    """Records for this catalog, and for the papers that its method and checks rest on."""
    records = []
    for kind, key, fields in _SOURCES:
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
        records.append(f"@{kind}{{{key},\n{lines}}}\n")
    return "\n".join(records)
