"""The `published` table: figures from the literature, kept as CSV files in data/published."""

from pathlib import Path

from catalog.data import DATA
from catalog.storage.manifest import checked_path
from catalog.storage.schema import TABLES, literal

PUBLISHED = DATA / "published"

_PAPER = "Ridgway and Cheviakov (2018), narrow escape and narrow capture"
# For each file, the columns that hold one value throughout.
_CONSTANTS: dict[str, dict[str, str]] = {
    "paper_global": {"rank": "1", "source": _PAPER},
    "paper_local": {"source": _PAPER},
    "coulomb_global": {
        "potential": "coulomb",
        "rank": "1",
        "source": "Cambridge Cluster Database; Wales and Ulker, Phys. Rev. B 74, 212101 (2006)",
    },
    "coulomb_large": {
        "potential": "coulomb",
        "rank": "1",
        "source": "Cambridge Cluster Database, coordinates; Wales and Ulker, Phys. Rev. B 74, "
        "212101 (2006); Wales, McKay and Altschuler, Phys. Rev. B 79, 224115 (2009)",
    },
    "log_global": {
        "potential": "log",
        "rank": "1",
        "source": "Ridgway and Cheviakov, Comput. Phys. Commun. 233 (2018)",
    },
}


def published_query() -> str:
    """A query for all published rows."""
    return " UNION ALL ".join(_table_query(name) for name in _CONSTANTS)


def _table_query(name: str) -> str:
    path = checked_path(f"{name}.csv", PUBLISHED)
    with path.open(encoding="utf-8") as file:
        header = file.readline().strip().split(",")
    kinds = TABLES["published"]
    values = {column: f'"{column}"' for column in header} | {
        column: literal(value)
        for column, value in (_CONSTANTS[name] | {"source_table": name}).items()
    }
    select = ", ".join(f'{values.get(c, "NULL")}::{kind} AS "{c}"' for c, kind in kinds.items())
    columns = ", ".join(f"'{column}': '{kinds[column]}'" for column in header)
    return (
        f"SELECT {select} FROM read_csv({file_literal(path)}, header = true, auto_detect = false, "
        f"hive_partitioning = false, columns = {{{columns}}})"
    )


def file_literal(path: Path) -> str:
    """A path as SQL text for DuckDB's readers, which would take [, * and ? for a pattern."""
    return literal("".join(f"[{c}]" if c in "[*?" else c for c in str(path)))
