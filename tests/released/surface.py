"""What a release promises: its names, and a digest of what it ships.

`python -m tests.released.surface` adds today's to the two lists beside this file.
"""

import dataclasses
import hashlib
import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import duckdb
import typer.main

import catalog
from catalog.cli import app

HERE = Path(__file__).parent
NAMES, DIGESTS = HERE / "names.txt", HERE / "shipped.json"
SHIPPED = Path(importlib.import_module("catalog.data").__file__).parent / "shipped"
_IMPORT = re.compile(r"^from (catalog[\w.]*) import (.+)$", re.MULTILINE)


def names(root):
    """One line for each function, argument, attribute, flag, column, import and make target."""
    found = {f"catalog.{name}" for name in catalog.__all__}
    for name in catalog.__all__:
        found |= _members(f"catalog.{name}", getattr(catalog, name))
    for name, result in _results().items():
        found |= _members(name, result)
    found |= _flags("sphere-minima", typer.main.get_command(app))
    for table in catalog.sql("SHOW TABLES").name:
        columns = catalog.sql(f"SELECT column_name, column_type FROM (DESCRIBE {table})")
        found |= {f"sql {table}.{name} {kind}" for name, kind in columns.to_numpy()}
    for page in root.glob("docs/*.md"):
        for module, listed in _IMPORT.findall(page.read_text()):
            found |= {f"import {module}.{name.strip()}" for name in listed.split(",")}
    targets = re.search(r"^\.PHONY:(.*)", (root / "Makefile").read_text(), re.MULTILINE)[1]
    return found | {f"make {target}" for target in targets.split()}


def digests():
    """For each file of coordinates, a digest of its ids and angles."""
    found = {}
    for path in sorted(SHIPPED.glob("points/*.parquet")):
        query = "SELECT md5(concat_ws(' ', id, bits, theta, phi)) FROM read_parquet(?) ORDER BY id"
        rows = duckdb.connect().execute(query, [str(path)]).fetchall()
        found[path.name] = hashlib.sha256("".join(row for (row,) in rows).encode()).hexdigest()
    return found


def _results():
    """An example of what each call returns."""
    from catalog.validators.proof import prove

    best = catalog.get("ne", 12)
    report = catalog.validate("ne", 12, workers=1)
    results = {
        "get": best,
        "validate": report,
        "validate.published": report.published,
        "validate.to_frame": report.to_frame(),
        "identify": catalog.identify(best.coordinates, "ne"),
        "mfpt_escape": catalog.mfpt_escape(12, radius=0.01),
        "near_partial_optima": catalog.near_partial_optima(["ne", "nc"], 12),
        "count_fit": catalog.count_fit("ne"),
        "prove": prove(catalog.potentials.parse_potential("ne"), best.coordinates),
    }
    for name in ("minima", "coverage", "partial_optima", "spectrum", "scaling", "counts"):
        results[name] = getattr(catalog, name)(N=12)
    return {f"result of {name}": value for name, value in results.items()}


def _members(prefix, value):
    if hasattr(value, "columns"):
        return {f"{prefix}[{column}]" for column in value.columns}
    if inspect.isroutine(value):
        found = set()
        for place, each in enumerate(inspect.signature(value).parameters.values()):
            if each.kind is not each.VAR_KEYWORD:
                found.add(f"{prefix}({each.name}=)")
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                found.add(f"{prefix}({each.name} at {place})")
        return found
    kind = value if inspect.isclass(value) else type(value)
    if not kind.__module__.startswith("catalog") or issubclass(kind, Exception):
        return set()
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    found = {f"{prefix}.{each.name}" for each in fields}
    for name, member in inspect.getmembers(kind):
        if not name.startswith("_"):
            found.add(f"{prefix}.{name}")
            found |= _members(f"{prefix}.{name}", member) if inspect.isfunction(member) else set()
    return found


def _flags(prefix, command):
    found = {prefix}
    for each in command.params:
        found |= {f"{prefix} {flag}" for flag in each.opts if flag.startswith("-")}
    for name, below in getattr(command, "commands", {}).items():
        found |= _flags(f"{prefix} {name}", below)
    return found


if __name__ == "__main__":
    root = Path(sys.argv[1]) if sys.argv[1:] else HERE.parent.parent
    earlier = set(NAMES.read_text().splitlines()) if NAMES.exists() else set()
    NAMES.write_text("".join(f"{name}\n" for name in sorted(earlier | names(root))))
    held = json.loads(DIGESTS.read_text()) if DIGESTS.exists() else {}
    DIGESTS.write_text(json.dumps(digests() | held, indent=1, sort_keys=True) + "\n")
