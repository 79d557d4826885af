"""A command does its work through the public calls, and then only prints."""

import ast
from pathlib import Path

import catalog.cli

PUBLIC = ("catalog.cli", "catalog.errors.", "catalog.entry.", "catalog.support.")
# What the help lists, what the output is made of, and the types of the results.
FOR_PARSING_AND_PRINTING = {
    "catalog.builders.intake.identify": {"Identification"},
    "catalog.files.kinds": {"KINDS", "kind_of"},
    "catalog.files.tables": {"write_rows"},
    "catalog.geometry.weights": {"refuse_weights"},
    "catalog.formats.citations": {"bibtex"},
    "catalog.formats.reading": {"OPTIONS", "Reading", "spell_out"},
    "catalog.formats.spreadsheets": {"spreadsheet_text"},
    "catalog.formats.writers": {"SUFFIXES"},
    "catalog.passage.times": {"Passage"},
    "catalog.passage.windows": {"parse_counts"},
    "catalog.potentials": {"POTENTIALS"},
    "catalog.storage.matches": {"status_in_words"},
    "catalog.storage.schema": {"COORDINATIONS"},
    "catalog.validators.report": {"BEATEN", "MISSED", "Report", "Unproved", "frame_of"},
}


def reached(source):
    """The dotted names of the package that a module imports or spells out, and private members."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute) and (
            ast.unparse(node.value) == "catalog" or node.attr == "_store"
        ):
            yield f"catalog.{node.attr}"


def behind_the_doors(source):
    allowed = {f"catalog.{name}" for name in catalog.__all__} | {
        f"{module}.{name}" for module, names in FOR_PARSING_AND_PRINTING.items() for name in names
    }
    ours = {name for name in reached(source) if name.startswith("catalog.")}
    return {name for name in ours - allowed if not name.startswith(PUBLIC)}


def test_no_command_reaches_behind_the_doors():
    files = Path(catalog.cli.__file__).parent.glob("*.py")
    assert {
        path.name: found for path in files if (found := behind_the_doors(path.read_text()))
    } == {}


def test_each_way_around_them_is_seen():
    source = "from catalog.plots import draw\ncatalog.storage.store\ncatalog.Catalog()._store"
    assert behind_the_doors(source) == {"catalog.plots.draw", "catalog.storage", "catalog._store"}
