"""The disconnectivity graph, and the chosen minimum's barriers."""

import pytest

from catalog.analysis.landscape import landscape
from tests.website.reader import expect

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("width", [390, 1280])
def test_a_click_picks_a_minimum_and_shows_its_barriers(atlas, store, width):
    land, page = landscape(store, "ne", 37), atlas.open("potential=ne&N=37&rank=2", width=width)
    page.locator("#graph").scroll_into_view_if_needed()
    tip = page.locator("#graph .chosen line").last.bounding_box()
    atlas.button("Next lower minimum").click()
    atlas.shows(store.get("ne", 37))
    expect(atlas.fact("Barrier to the lowest")).to_have_count(0)
    page.locator("#graph").scroll_into_view_if_needed()
    frame = page.locator("#graph").bounding_box()
    page.click("#graph", position={"x": tip["x"] - frame["x"], "y": frame["height"] - 2})
    atlas.shows(store.get("ne", 37, 2))
    for name, column in (("any other minimum", "barrier"), ("the lowest", "barrier_to_lowest")):
        shown = float(atlas.fact(f"Barrier to {name}").text_content())
        assert shown == pytest.approx(land.minima[column][1], rel=0.01)
    expect(page.locator("#graph-doubt")).to_contain_text("upper bounds")


def test_the_keyboard_steps_through_it_and_a_size_without_a_network_has_none(atlas, store):
    page = atlas.open("potential=coulomb&N=16")
    page.press("#graph-window", "Home")
    atlas.shows(store.get("coulomb", 16, 2))
    atlas.go("potential=coulomb&N=572")
    expect(page.locator("#landscape")).to_be_hidden()
