"""The atlas loads only what it shows, and never offers one minimum for another."""

import pytest

from catalog.website import write_atlas
from tests.website.reader import expect

pytestmark = pytest.mark.slow


def hold_a_load(page):
    """Keep the page's next data script back, until the function that is returned is called."""
    page.evaluate("""() => {
        document.head.append = script => { window.held = script; delete document.head.append; };
    }""")
    return lambda: page.evaluate("document.head.append(held)")


def test_choosing_loads_one_size_at_a_time(atlas, store):
    page = atlas.open("potential=ne")
    assert not any("level-" in url for url in atlas.requests)
    page.get_by_label("Particles N").select_option(label="117")
    atlas.shows(store.get("ne", 117))
    assert sum("level-" in url for url in atlas.requests) == 2
    page.get_by_label("Potential").select_option("coulomb")
    atlas.shows(store.get("coulomb", 57))
    page.get_by_label("Smaller size").click()
    atlas.shows(store.get("coulomb", 24))


@pytest.mark.parametrize(("size", "rank"), [(12, 1), (117, 300)], ids=["size", "batch"])
def test_nothing_can_be_downloaded_during_a_load(atlas, store, size, rank):
    page = atlas.open("potential=ne&N=117")
    release = hold_a_load(page)
    page.evaluate(f"location.hash = 'potential=ne&N={size}&rank={rank}'")
    expect(page.locator("#pages")).to_have_attribute("aria-busy", "true")
    for name in ("XYZ", "CSV", "JSON", "Mesh", "Weights", "Download table", "Copy the link by id"):
        assert atlas.button(name).is_disabled()
    release()
    assert atlas.download("XYZ").suggested_filename == f"{store.get('ne', size, rank).id}.xyz"


def test_a_slow_load_does_not_override_a_later_choice(atlas, store):
    page = atlas.open("N=12")
    release = hold_a_load(page)
    page.click("#larger")
    page.click("#larger")
    atlas.shows(store.get("coulomb", 14))
    release()
    expect(page.locator("script[src*='level-']")).to_have_count(0)
    atlas.shows(store.get("coulomb", 14))


def test_a_failed_load_leaves_no_minimum_and_its_error_does_not_linger(atlas, store):
    site = write_atlas(store, store.path.with_name("torn"), "coulomb", "12-13")
    lost = site.with_name("atlas-files") / "level-1-0.js"
    moved = lost.rename(lost.with_suffix(".away"))
    page = atlas.open(index=site)
    atlas.button("XYZ of N = 13").click()
    expect(atlas.alert).to_contain_text("Cannot load atlas-files/level-1-0.js")
    atlas.download("XYZ of N = 12")
    expect(atlas.alert).to_be_hidden()

    atlas.go("N=12")
    page.click("#larger")
    expect(atlas.alert).to_contain_text("Coulomb, N = 13 cannot be shown")
    expect(page.locator("#minimum")).to_be_hidden()
    moved.rename(lost)
    atlas.button("Reload").click()
    atlas.shows(store.get("coulomb", 13))
    assert atlas.logged == ["Failed to load resource: net::ERR_FILE_NOT_FOUND"] * 2
    atlas.logged.clear()

    # The files of another selection have the same names.
    write_atlas(store, site.parent, "coulomb", 20)
    page.click("#smaller")
    expect(atlas.alert).to_contain_text("written again")
    expect(page.locator("#minimum")).to_be_hidden()
