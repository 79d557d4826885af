"""Entries as table rows, and back."""

from collections import Counter
from dataclasses import fields
from typing import Any

import numpy as np

from catalog.entry import Entry, Minimum, Saddle
from catalog.storage.schema import COORDINATIONS, TABLES

_FIELDS = {field.name for field in fields(Entry)}


def table_of(entry: Entry) -> str:
    """The table that an entry belongs in."""
    return "saddles" if isinstance(entry, Saddle) else "minima"


def to_row(entry: Entry) -> dict[str, Any]:
    """The values of an entry's columns."""
    counts = entry.coordination_counts
    values = {name: getattr(entry, name) for name in _FIELDS}
    values |= {f"c{c}": counts.get(c, 0) for c in COORDINATIONS}
    values["high_coordinations"] = sorted(
        c for c in Counter(counts).elements() if c not in COORDINATIONS
    )
    return {column: values[column] for column in TABLES[table_of(entry)]}


def from_row(table: str, row: dict[str, Any]) -> Entry:
    """The entry in a row whose coordinates are flat. Nothing is checked: validators do that."""
    counts = {c: row[f"c{c}"] for c in COORDINATIONS} | Counter(row["high_coordinations"] or ())
    flat = row["coordinates"] if row["coordinates"] is not None else []
    values = {
        name: value for name, value in row.items() if name in _FIELDS and name in TABLES[table]
    }
    values["coordinates"] = np.array(flat, np.float64).reshape(-1, 1 if len(flat) % 3 else 3)
    values["coordination_counts"] = {c: count for c, count in counts.items() if count != 0}
    return (Saddle if table == "saddles" else Minimum)(**values)
