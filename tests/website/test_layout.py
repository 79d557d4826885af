"""The atlas on screens of any width, and on paper."""

from urllib.parse import quote

import pytest

from tests.website.reader import expect

pytestmark = pytest.mark.slow

# Texts that leave their cells, and whatever scrolls sideways.
OVERFLOWS = """() => {
    const text = document.createRange();
    const spills = [...document.querySelectorAll('td, th button, th.plain')].filter(cell => {
        text.selectNodeContents(cell);
        const [inner, outer] = [text, cell].map(each => each.getBoundingClientRect());
        return inner.left < outer.left - 0.5 || inner.right > outer.right + 0.5;
    });
    const scrolls = [document.documentElement, ...document.querySelectorAll('.scroller')]
        .filter(node => node.scrollWidth > node.clientWidth);
    return [...spills.map(cell => cell.textContent), ...scrolls.map(node => node.tagName)];
}"""


@pytest.mark.parametrize("address", ["sort=-published", "N=932&sort=min_hessian_eigenvalue"])
def test_no_columns_collide_at_any_width(atlas, address):
    page = atlas.open(address)
    # Among these, the narrowest widths at which each layout has its columns.
    for width in (320, 360, 390, 485, 505, 577, 620, 670, 715, 897, 945, 1280):
        atlas.resize(width)
        assert page.evaluate(OVERFLOWS) == [], width


def test_long_names_do_not_widen_a_phones_page(atlas, markup):
    page = atlas.open(f"id={quote(markup)}", width=320)
    assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_on_a_phone_a_row_and_grown_from_bring_the_minimum_into_sight(atlas, store):
    page = atlas.open("N=16", width=390)
    second = store.get("coulomb", 16, 2)
    for link, entry in [("#level tbody a", second), ("#parent", store.get(id=second.parent_id))]:
        page.locator("#facts").scroll_into_view_if_needed()
        expect(page.locator("#name")).not_to_be_in_viewport()
        page.locator(link).last.click()
        atlas.shows(entry)
        for part in ("#name", "#sphere"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)


@pytest.mark.parametrize("address", ["", "potential=ne&N=117"])
def test_printing_shows_every_row(atlas, address):
    page = atlas.open(address)
    hidden = "node => node.scrollHeight - node.clientHeight"
    scroller = page.locator(".scroller:visible")
    assert scroller.evaluate(hidden) > 0
    page.emulate_media(media="print")
    try:
        assert scroller.evaluate(hidden) == 0
        expect(page.locator("nav")).to_be_hidden()
    finally:
        page.emulate_media(media="null")
