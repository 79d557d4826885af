"""One small atlas, and one page of headless Chromium that opens it from disk."""

import shutil

import duckdb
import pytest

from catalog.formats.writers import export
from catalog.storage.store import Store
from catalog.website import scripts, write_atlas

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="package")
def markup():
    return '</script><img src=x onerror="document.title=1"><b>bold</b> & #é'


@pytest.fixture(scope="package")
def store(tmp_path_factory, markup):
    """Some shipped sizes. One entry is full of markup, and N = 932 is missed by 0.027."""
    path = tmp_path_factory.mktemp("atlas") / "a.duckdb"
    export(Store(), path, ["ne", "coulomb"], "2-24,37,57,78,117,572,900,932")
    with duckdb.connect(path) as connection:
        connection.execute(
            "UPDATE minima SET id = $1, origin = $1, found_by = $1, point_group = $1 "
            "WHERE potential = 'ne' AND N = 9",
            [markup],
        )
        connection.execute("""
            DELETE FROM connections WHERE potential = 'coulomb' AND N = 37;
            DELETE FROM minima WHERE potential = 'coulomb' AND N IN (37, 78, 117);
            UPDATE minima SET proof_radius = 1.21e-12 WHERE N = 12;
            UPDATE minima SET proof_radius = NULL WHERE N = 11;
            UPDATE published SET energy = (
                SELECT min(energy) - 0.027 FROM minima WHERE potential = 'coulomb' AND N = 932
            ) WHERE N = 932;
        """)
    return Store.open(path)


@pytest.fixture(scope="package")
def site(store):
    with pytest.MonkeyPatch.context() as patch:
        # So that the minima of N = 117 lie in several batches.
        patch.setattr(scripts, "BATCH_POINTS", 5000)
        return write_atlas(store, store.path.with_name("my site #1"))


@pytest.fixture(scope="package")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture(scope="package")
def reader(browser, site):
    from tests.website.reader import Reader

    return Reader(browser, site)


@pytest.fixture
def atlas(reader):
    """The reader. Afterwards, the page must have logged nothing and loaded only its own files."""
    yield reader
    reader.finish()
