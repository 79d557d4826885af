"""The judgement of each size, on whole catalogs."""

import lzma
from collections import Counter
from pathlib import Path

from catalog.storage.store import Store
from catalog.website.standing import UNRECORDED, standings


def test_the_shipped_sizes_are_trusted_no_further_than_the_census_says():
    records = standings(Store())

    def words(first, last):
        return Counter(records["coulomb", size]["trust"] for size in range(first, last + 1))

    assert set(words(2, 120)) == {"very likely"}
    assert words(121, 405)["uncertain"] < words(121, 405).total() / 2
    assert set(words(801, 1000)) <= {"uncertain", "no"}


def test_a_file_of_version_1_is_judged_too(tmp_path):
    packed = Path(__file__).parents[1] / "released/catalogs/version1-finished.xz"
    (path := tmp_path / "old.duckdb").write_bytes(lzma.decompress(packed.read_bytes()))
    records = list(standings(Store.open(path)).values())
    assert all(record.keys() == UNRECORDED.keys() for record in records)
    assert "matched" in {record["comparison"] for record in records}
