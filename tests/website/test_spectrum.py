"""Every minimum can be reached in the spectrum, however its lines crowd."""

import numpy as np
import pytest

from tests.website.reader import expect

pytestmark = pytest.mark.slow


def pixel_of_the_chosen(page):
    """Its place in the spectrum, and the distance from there to the next line."""
    x, *lines = page.evaluate(
        "['.chosen', '.level'].flatMap(kind => [...byId('spectrum').querySelectorAll(kind)])"
        ".map(line => line.x1.baseVal.value)"
    )
    return {"x": x, "y": 30}, np.sort(np.abs(np.array(lines) - x))[1]


def test_zoom_parts_the_two_closest_lines_on_a_phone(atlas, store):
    entries = list(store.entries("ne", 117))
    k = np.diff([entry.energy for entry in entries]).argmin()
    page = atlas.open(f"id={entries[k].id}", width=390)
    assert pixel_of_the_chosen(page)[1] < 1
    page.focus("#spectrum")
    page.keyboard.type("+" * 12)
    place, apart = pixel_of_the_chosen(page)
    assert apart > 24
    page.click("#spectrum", position=place | {"x": place["x"] + apart})
    atlas.shows(entries[k + 1])
    labels = page.locator("#spectrum text").all_text_contents()
    gap = entries[k].energy - entries[0].energy
    assert labels and all(float(label) == pytest.approx(gap, rel=0.01) for label in labels)
    atlas.button("Zoom out").click()
    assert pixel_of_the_chosen(page)[1] == pytest.approx(apart / 4, rel=0.01)
    # The axis follows a choice that lies beyond it.
    page.press("#spectrum", "End")
    atlas.shows(entries[-1])
    expect(page.locator("#spectrum .chosen")).to_be_in_viewport()


def test_steps_hover_and_focus_name_each_minimum(atlas, store):
    page = atlas.open("potential=ne&N=117")
    atlas.button("Next higher minimum").click()
    atlas.shows(store.get("ne", 117, 2))
    page.focus("#sphere")
    atlas.tab_to("#spectrum")
    for key in ("PageDown", "ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    atlas.shows(store.get("ne", 117, 13))
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", "13")
    page.hover("#spectrum", position={"x": 0, "y": 30})
    expect(page.locator("#reading")).to_contain_text("Rank 1 ·")
    page.mouse.move(0, 0)
    expect(page.locator("#reading")).to_contain_text("Rank 13 ·")


def test_the_spectrum_obeys_the_filter_and_keeps_it(atlas, store):
    entries = list(store.entries("ne", 117))
    kept = [entry for entry in entries if entry.point_group == "C3"]
    assert entries[0].point_group != "C3" and len(kept) > 1
    page = atlas.open("potential=ne&N=117")
    atlas.keep("C3")
    expect(page.locator("#spectrum .level")).to_have_count(len(kept))
    expect(page.locator("#outside")).to_be_visible()
    page.click("#spectrum", position={"x": 1, "y": 30})
    atlas.shows(kept[0])
    page.keyboard.press("ArrowRight")
    atlas.shows(kept[1])
    expect(page.locator("#level select")).to_have_value("C3")
    expect(page.locator("#outside")).to_be_hidden()
