"""The tables of a catalog. A user's DuckDB file and the shipped Parquet files share them.

A new table takes its columns here, and a row in `migrations.STEPS`.
"""

# Coordination numbers with a column of their own. Higher ones are listed in `high_coordinations`.
COORDINATIONS = range(3, 9)

ENTRY_COLUMNS = {
    "id": "VARCHAR",
    "potential": "VARCHAR",
    "N": "INTEGER",
    "rank": "INTEGER",
    "energy": "DOUBLE",
    "coordinates": "DOUBLE[][]",
    **{f"c{c}": "INTEGER" for c in COORDINATIONS},
    "high_coordinations": "INTEGER[]",
    "quadrilateral_faces": "INTEGER",
    "gradient_norm": "DOUBLE",
    "min_hessian_eigenvalue": "DOUBLE",
    "degenerate": "BOOLEAN",
    "point_group": "VARCHAR",
    "symmetry_order": "INTEGER",
    "scars": "INTEGER",
    "min_distance": "DOUBLE",
    "growth_starts": "INTEGER",
    "parent_id": "VARCHAR",
    "found_by": "VARCHAR",
    "origin": "VARCHAR",
    "hits": "BIGINT",
    "mean_iterations": "DOUBLE",
}
PROOF_COLUMNS = {"proof_radius": "DOUBLE", "energy_lower": "DOUBLE", "energy_upper": "DOUBLE"}

TABLES = {
    "catalog_info": {"schema_version": "INTEGER", "package_version": "VARCHAR"},
    "minima": ENTRY_COLUMNS | PROOF_COLUMNS,
    "saddles": ENTRY_COLUMNS | {"morse_index": "INTEGER"},
    "published": {
        "potential": "VARCHAR",
        "N": "INTEGER",
        "rank": "INTEGER",
        "energy": "DOUBLE",
        "source": "VARCHAR",
        "source_table": "VARCHAR",
        "minima_count": "INTEGER",
        **{f"c{c}": "INTEGER" for c in range(3, 8)},
        "point_group": "VARCHAR",
    },
    # One build. `settings` and `tolerances` are JSON.
    "runs": {
        "run": "INTEGER",
        "seed": "BIGINT",
        "strategies": "VARCHAR[]",
        "settings": "VARCHAR",
        "tolerances": "VARCHAR",
        "package_version": "VARCHAR",
        "started": "TIMESTAMP",
        "finished": "TIMESTAMP",
    },
    # The effort of one run with one strategy at one potential and size.
    "searches": {
        "run": "INTEGER",
        "potential": "VARCHAR",
        "N": "INTEGER",
        "strategy": "VARCHAR",
        "lowest_only": "BOOLEAN",
        "starts": "BIGINT",
        "relaxations": "BIGINT",
        "iterations": "BIGINT",
        "unresolved": "BIGINT",
        "new_minima": "BIGINT",
        "fruitless_starts": "BIGINT",
    },
    # How often each strategy reached each entry. `sightings` are the hits that count as
    # independent draws for the estimate of unseen minima.
    "strategy_hits": {
        "id": "VARCHAR",
        "potential": "VARCHAR",
        "N": "INTEGER",
        "strategy": "VARCHAR",
        "hits": "BIGINT",
        "sightings": "BIGINT",
    },
    # How many parts of a minimum's starts were run for a potential and size: none runs twice.
    "expansions": {
        "potential": "VARCHAR",
        "N": "INTEGER",
        "strategy": "VARCHAR",
        "optimizer": "VARCHAR",
        "source_id": "VARCHAR",
        "parts": "INTEGER",
    },
    # The sizes that a run left before its search for all minima had stopped paying.
    "searches_cut_short": {"run": "INTEGER", "potential": "VARCHAR", "N": "INTEGER"},
    # The lowest ends of a search for the lowest minimum, which are not verified and so no entries.
    # `points` are float32 and `symmetry` float64 matrices, both little-endian.
    "search_candidates": {
        "id": "VARCHAR",
        "potential": "VARCHAR",
        "N": "INTEGER",
        "energy": "DOUBLE",
        "points": "BLOB",
        "symmetry": "BLOB",
        "found_by": "VARCHAR",
        "parent_id": "VARCHAR",
        "iterations": "BIGINT",
        "hits": "VARCHAR",
        "sightings": "VARCHAR",
    },
    # The minima that steepest descent reaches from a saddle of index 1, the lower one first.
    "connections": {
        "saddle_id": "VARCHAR",
        "potential": "VARCHAR",
        "N": "INTEGER",
        "minimum_a": "VARCHAR",
        "minimum_b": "VARCHAR",
        "near_fork": "BOOLEAN",
    },
    # Over all runs: the searches for transition states that began at a minimum, and the
    # connections found with it as `minimum_a`, whether they are kept or not.
    "transition_searches": {
        "minimum_id": "VARCHAR",
        "potential": "VARCHAR",
        "N": "INTEGER",
        "starts": "BIGINT",
        "found": "BIGINT",
    },
}

ENTRY_TABLES = ("minima", "saddles")

ALL_MINIMA, LOWEST_ONLY, SAMPLED = "all minima", "lowest only", "sampled"
UNFINISHED, NOT_SEARCHED = "unfinished", "not searched"

# The strategies whose starts are made from no minimum.
FROM_NOTHING = ("random", "symmetric", "lattice", "freeze")

# The estimate is the bias-corrected Chao1, f1 (f1 - 1) / (2 (f2 + 1)), where fk minima were
# sighted exactly k times. It needs repeated draws, so it is null where none was sighted twice.
# A hit is independent if it is the first, or came from a start that was made from no minimum.
COVERAGE = f"""
WITH effort AS (
    SELECT s.potential, s.N, sum(s.relaxations)::BIGINT AS relaxations,
        bool_or(r.finished IS NOT NULL AND NOT s.lowest_only AND c.run IS NULL) AS for_all,
        bool_or(r.finished IS NOT NULL AND s.lowest_only) AS for_lowest,
        bool_or(r.finished IS NOT NULL AND NOT s.lowest_only) AS sampled
    FROM searches s JOIN runs r ON r.run = s.run
    LEFT JOIN searches_cut_short c ON (c.run, c.potential, c.N) = (s.run, s.potential, s.N)
    GROUP BY s.potential, s.N
), sighted AS (
    SELECT h.id, sum(h.sightings) AS k,
        coalesce(sum(h.hits) FILTER (h.strategy IN {FROM_NOTHING}), 0) AS from_nothing
    FROM strategy_hits h GROUP BY h.id
), found AS (
    SELECT m.potential, m.N, count(*) AS minima, max(h.k) AS most,
        count(*) FILTER (h.k = 1) AS f1, count(*) FILTER (h.k = 2) AS f2,
        max(h.from_nothing + (m.found_by NOT IN {(*FROM_NOTHING, "import")})::INTEGER)
            FILTER (m.rank = 1) AS lowest_reached
    FROM minima m LEFT JOIN sighted h ON h.id = m.id GROUP BY m.potential, m.N
)
SELECT potential, N, coalesce(minima, 0) AS minima, coalesce(relaxations, 0) AS relaxations,
    CASE WHEN sampled AND most > 1 THEN f1 * (f1 - 1) / (2 * (f2 + 1)) END AS estimated_unseen,
    CASE WHEN for_all THEN '{ALL_MINIMA}' WHEN for_lowest THEN '{LOWEST_ONLY}'
        WHEN sampled THEN '{SAMPLED}' WHEN relaxations IS NOT NULL THEN '{UNFINISHED}'
        ELSE '{NOT_SEARCHED}' END AS status,
    coalesce(lowest_reached, 0)::BIGINT AS lowest_reached
FROM effort FULL JOIN found USING (potential, N)
"""


def create_table(name: str) -> str:
    """The statement that makes an empty table."""
    columns = ", ".join(f'"{column}" {kind}' for column, kind in TABLES[name].items())
    return f"CREATE TABLE {name} ({columns})"


def no_rows(table: str) -> str:
    """A query with a table's columns and nothing in it."""
    columns = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind in TABLES[table].items())
    return f"SELECT {columns} WHERE false"


def literal(text: object) -> str:
    """A quoted SQL string, for the statements that take no parameters: ATTACH and CREATE VIEW."""
    return "'" + str(text).replace("'", "''") + "'"
