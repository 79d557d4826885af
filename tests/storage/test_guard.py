"""A user's query may read any file, and writes none."""

import duckdb
import pytest

import catalog

COPY = "WITH c AS (COPY (SELECT 1) TO 'keep.txt') SELECT * FROM c"
QUOTED = COPY.replace("'", "''")


@pytest.fixture(params=["shipped", "file"])
def source(request, small_catalog, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "keep.txt").write_text("mine")
    yield catalog if request.param == "shipped" else small_catalog
    assert (tmp_path / "keep.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("sql", "parameters"),
    [
        (COPY, None),
        (f"SELECT * FROM ({COPY})", None),
        (f"SELECT 1 UNION ALL ({COPY})", None),
        (f"FROM query('{QUOTED}')", None),
        (f"FROM main.\"QUERY\"('' || '{QUOTED}')", None),
        ("SELECT ? FROM query(?)", [1, COPY]),
        ("FROM query($Text)", {"text": f"FROM query('{QUOTED}')"}),
        ("FROM json_execute_serialized_sql(json_serialize_sql(?::VARCHAR))", [COPY]),
        ("FROM enable_profiling(format = 'query_tree', save_location = 'keep.txt')", None),
        ("FROM enable_logging(storage = 'file', storage_path = 'logs')", None),
    ],
)
def test_no_query_writes_a_file(source, tmp_path, sql, parameters):
    with pytest.raises(catalog.InputError, match=r"can only read|CTE needs a SELECT"):
        source.sql(sql, parameters)
    assert [path.name for path in tmp_path.iterdir()] == ["keep.txt"]


def test_reading_stays(source, tmp_path):
    (tmp_path / "copy.csv").write_text("copy\n5\n")
    duckdb.connect().execute("COPY (SELECT 5) TO 'mine.parquet'")
    for sql, parameters in [
        ("SELECT copy FROM 'copy.csv' -- COPY TO", None),
        ("FROM read_parquet(?)", ["mine.parquet"]),
        ("WITH RECURSIVE r(k) AS (SELECT 5 UNION SELECT k FROM r) FROM r;", None),
        ("SELECT 5 WHERE ? > '' AND 1e999 > 0", [COPY]),
        ("SELECT k + ? FROM query('SELECT ' || ? || ' AS k')", [2, "3"]),
        ("SELECT " + "+".join(["0"] * 100) + "+5", None),
    ]:
        assert source.sql(sql, parameters).iloc[0, 0] == 5
    for sql in ("DESCRIBE minima", "SHOW TABLES", "SUMMARIZE runs"):
        assert len(source.sql(sql)) > 5
