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
import tempfile
from pathlib import Path

import typer.main

import catalog
from catalog.cli import app

HERE = Path(__file__).parent
NAMES, DIGESTS = HERE / "names.txt", HERE / "shipped.json"
SHIPPED = Path(importlib.import_module("catalog.data").__file__).parent / "shipped"
_IMPORT = re.compile(r"^from (catalog[\w.]*) import (.+)$", re.MULTILINE)
_PROGRAM = re.compile(r"python -m (catalog[\w.]*)")


def names(root):
    """One line for each function, argument, attribute, flag, column, import and make target."""
    found = {f"catalog.{name}" for name in catalog.__all__}
    for name in catalog.__all__:
        found |= _members(f"catalog.{name}", getattr(catalog, name))
    with tempfile.TemporaryDirectory() as folder:
        for name, result in results(Path(folder)).items():
            kind = Path if isinstance(result, Path) else type(result)
            found.add(f"result of {name}: {kind.__name__}")
            found |= _members(f"result of {name}", result)
    found |= _flags("sphere-minima", typer.main.get_command(app))
    for table in catalog.sql("SHOW TABLES").name:
        columns = catalog.sql(f"SELECT column_name, column_type FROM (DESCRIBE {table})")
        found |= {f"sql {table}.{name} {kind}" for name, kind in columns.to_numpy()}
    for page in root.glob("docs/*.md"):
        for module, listed in _IMPORT.findall(page.read_text()):
            found |= {f"import {module}.{name.strip()}" for name in listed.split(",")}
        found |= {f"python -m {module}" for module in _PROGRAM.findall(page.read_text())}
    targets = re.search(r"^\.PHONY:(.*)", (root / "Makefile").read_text(), re.MULTILINE)[1]
    return found | {f"make {target}" for target in targets.split()}


def digests():
    """For each file of coordinates, the SHA-256 of its bytes, which hold the ids too."""
    files = sorted(SHIPPED.glob("points/*.parquet"))
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def results(folder):
    """An example of what each call returns, and of the records inside it."""
    from catalog.validators.proof import prove

    best = catalog.get("ne", 12)
    path = catalog.export(folder / "mine.duckdb", "ne", "4-9")
    mine = catalog.open(path)
    report = mine.validate("ne", 5, workers=1)
    imported = mine.import_files(best.coordinates, "ne")
    found = {
        "get": best,
        "get(id=saddle)": catalog.get(id=catalog.sql("SELECT min(id) FROM saddles").iloc[0, 0]),
        "get_all": catalog.get_all("ne", 12),
        "get_all[0]": catalog.get_all("ne", 12)[0],
        "sql": catalog.sql("SELECT 1 AS one"),
        "open": mine,
        "export": path,
        "atlas": mine.atlas(folder / "atlas", "ne", 4),
        "plot": mine.plot("scars", potential="ne", N=4),
        "validate": report,
        "validate.comparisons[0]": report.comparisons[0],
        "validate.published": report.published,
        "validate.to_frame": report.to_frame(),
        "energy": catalog.energy(best, "ne"),
        "identify": catalog.identify(best.coordinates, "ne"),
        "import_files": imported,
        "import_files.sets[0]": imported.sets[0],
        "build": catalog.build(path, "ne", 4, strategy="random", starts=1, workers=1),
        "mfpt_escape": catalog.mfpt_escape(12, radius=0.01),
        "mfpt_capture": catalog.mfpt_capture(12, radius=0.01),
        "compare": catalog.compare(best, "ne"),
        "compare(radius=)": catalog.compare(best, "ne", radius=0.01),
        "near_partial_optima": catalog.near_partial_optima(["ne", "nc"], 12),
        "count_fit": catalog.count_fit("ne"),
        "prove": prove(catalog.potentials.parse_potential("ne"), best.coordinates),
    }
    for problem in ("escape", "capture"):
        for method in ("expansion", "coupled"):
            table = catalog.mfpt_table(problem, 12, radius=0.01, method=method)
            found[f"mfpt_table({problem}, {method})"] = table
    for name in ("minima", "coverage", "partial_optima", "spectrum", "scaling", "counts"):
        found[name] = getattr(catalog, name)(N=12)
    return found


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
