"""Sorting the tables, and reaching their rows by keyboard, mouse and finger."""

import pytest

from tests.website.reader import Reader, expect

pytestmark = pytest.mark.slow


def test_the_overview_sorts_with_what_is_unknown_last(atlas):
    atlas.open()
    for descending in (False, True):
        atlas.sort("Minima")
        column = atlas.column("Minima")
        assert column[:-3] == sorted(column[:-3], key=int, reverse=descending)
        assert column[-3:] == ["lowest only"] * 3


def test_sorting_keeps_the_chosen_row_in_sight(atlas, store):
    page = atlas.open("potential=ne&N=117&rank=200")
    entries = list(store.entries("ne", 117))
    for title, field in [("Hits", "hits"), ("Energy", "energy")]:
        for descending in (False, True):
            atlas.sort(title)
            expect(page.locator("tr[aria-current] a")).to_be_in_viewport(ratio=1)
            ordered = sorted(entries, key=lambda e: getattr(e, field), reverse=descending)
            assert atlas.column("Rank") == [str(entry.rank) for entry in ordered]
    page.locator("#level tbody a").first.click()
    atlas.shows(entries[-1])


def test_the_overview_has_a_skip_link_one_row_of_tab_stops_and_arrow_keys(atlas, store):
    page = atlas.open("potential=ne")
    focused = page.locator(":focus")
    atlas.tab_to("#skip", most=1)
    page.keyboard.press("Enter")
    expect(focused).to_have_text("2")
    assert page.url.endswith("#potential=ne")
    for key, size in [("ArrowDown", 3), ("End", 932), ("Home", 2), ("PageDown", 12)]:
        page.keyboard.press(key)
        expect(focused).to_have_text(str(size))
        expect(focused).to_be_in_viewport()
    atlas.tab_to("[aria-label='XYZ of N = 12']", most=1)
    atlas.tab_to("summary", most=1)
    for key in ("Shift+Tab", "Shift+Tab", "Enter"):
        page.keyboard.press(key)
    atlas.shows(store.get("ne", 12))
    expect(focused).to_contain_text("N = 12")
    page.go_back()
    expect(focused).to_have_text("12")


def test_a_filtered_table_of_minima_can_be_reached_by_tab(atlas, store):
    kept = [entry for entry in store.entries("ne", 117) if entry.point_group == "C3"]
    page = atlas.open("potential=ne&N=117")
    atlas.keep("C3")
    page.focus("#level select")
    atlas.tab_to("#level tbody a")
    for key, entry in [("Enter", kept[0]), ("ArrowDown", kept[1])]:
        page.keyboard.press(key)
        atlas.shows(entry)
        expect(page.locator(":focus")).to_have_text(str(entry.rank))


def test_the_keyboard_alone_is_enough(atlas, store):
    page = atlas.open("potential=ne&n=15")
    for control, entry in [("#potential", ("coulomb", 15)), ("#size", ("coulomb", 16))]:
        atlas.tab_to(control)
        page.keyboard.press("ArrowDown")
        atlas.shows(store.get(*entry))
    atlas.tab_to("[data-download]")
    with page.expect_download():
        page.keyboard.press("Enter")
    atlas.tab_to("#level th button")
    page.keyboard.press("Enter")
    expect(page.locator("#level tbody a")).to_have_text(["2", "1"])
    atlas.tab_to("#level tbody a")
    page.keyboard.press("ArrowUp")
    atlas.shows(store.get("coulomb", 16, 2))


def test_selecting_an_energy_opens_nothing_and_a_click_or_a_tap_does(browser, site, store):
    # A page of its own, whose clock the test moves.
    atlas = Reader(browser, site, has_touch=True)
    atlas.page.clock.install()
    page, entry = atlas.open(), store.get("coulomb", 5)
    cell = page.get_by_role("cell", name=f"{entry.energy:.7f}")
    box = cell.bounding_box()
    right, middle = box["x"] + box["width"], box["y"] + box["height"] / 2

    def drag():
        page.mouse.move(box["x"] + 2, middle)
        page.mouse.down()
        page.mouse.move(right - 2, middle)
        page.mouse.up()

    for select in (drag, lambda: page.mouse.dblclick(right - 20, middle)):
        page.evaluate("getSelection().empty()")
        select()
        page.clock.fast_forward(1000)
        assert page.evaluate("[`${getSelection()}`, location.hash]") == [cell.inner_text(), ""]
    page.evaluate("getSelection().empty()")
    cell.click()
    page.clock.fast_forward(1000)
    atlas.shows(entry)
    page.go_back()
    cell.tap()
    atlas.shows(entry)
    atlas.finish()
    page.context.close()
