"""The address is the atlas's state: reloading, going back, bad links and the search box."""

import pytest

from tests.website.reader import expect

pytestmark = pytest.mark.slow


def test_the_overviews_filter_and_order_outlive_a_reload_and_a_detour(atlas, store):
    page = atlas.open()
    atlas.keep("D3h")
    atlas.sort("Energy")
    atlas.sort("Energy")

    def is_as_left():
        expect(page.locator("#overview tbody a:visible")).to_have_text(["20", "9", "5", "3"])
        expect(page.locator("#overview select")).to_have_value("D3h")
        expect(page.locator("#overview [aria-sort=descending]")).to_have_text("Energy")

    page.reload()
    is_as_left()
    page.select_option("#potential", "ne")
    assert atlas.column("N") == ["20", "3", "5"]
    atlas.keep("")
    page.go_back()
    is_as_left()
    page.click("#overview tbody a")
    atlas.shows(store.get("coulomb", 20))
    page.click("#back")
    is_as_left()


def test_a_sizes_filter_and_order_outlive_a_reload(atlas, store):
    page = atlas.open("potential=ne&N=117&group=c2")
    kept = [entry for entry in store.entries("ne", 117) if entry.point_group == "C2"]
    atlas.shows(kept[0])
    atlas.sort("Rank")
    page.reload()
    atlas.shows(kept[0])
    assert atlas.column("Rank") == [str(entry.rank) for entry in reversed(kept)]
    expect(atlas.alert).to_be_hidden()


def test_back_retraces_each_step_of_the_keyboard(atlas, store):
    page = atlas.open("potential=ne&N=117")
    page.focus("tr[aria-current] a")
    for _ in range(2):
        page.keyboard.press("ArrowDown")
    # A key that is held down repeats, and that is one step.
    for _ in range(3):
        page.keyboard.down("ArrowDown")
    page.keyboard.up("ArrowDown")
    for rank in (6, 3, 2):
        atlas.shows(store.get("ne", 117, rank))
        page.go_back()
    atlas.shows(store.get("ne", 117))


@pytest.mark.parametrize(("start", "typed"), [(12, 572), (5, 572), (12, 22)])
def test_typing_a_size_into_its_menu_is_one_step(atlas, store, start, typed):
    page = atlas.open(f"N={start}")
    page.focus("#size")
    page.keyboard.type(str(typed))
    atlas.shows(store.get("coulomb", typed))
    page.go_back()
    atlas.shows(store.get("coulomb", start))


def test_a_bad_address_says_what_was_not_understood_and_shows_the_nearest(atlas, store):
    page = atlas.open("potental=ne")
    expect(atlas.alert).to_have_text("“potental” was read as “potential”.")
    expect(page.locator("#overview-name")).to_contain_text("Narrow escape")
    second = store.get("ne", 16, 2)
    for address, words, place in [
        ("id=ne-16-0123abcd", "no minimum with the id “ne-16-0123abcd”", ("ne", 16)),
        (f"id={second.id[:-2]}", f"It shows {second.id}", ("ne", 16, 2)),
        ("id=ne-60-0123abcd", "nearest size is 57", ("ne", 57)),
        (f"id={second.id}&N=12", "The id decides", ("ne", 16, 2)),
        ("N=5000", "at N = 5000. The nearest size is 932", ("coulomb", 932)),
        ("572", "“572” was read as N=572", ("coulomb", 572)),
        ("potential=colomb&n=12", "no potential “colomb”", ("coulomb", 12)),
        ("n=16&rank=9", "no minimum of rank 9", ("coulomb", 16, 2)),
        ("n=12&colour=red", "“colour=red” was not understood", ("coulomb", 12)),
        ("n=13&group=Ih", "No row has the point group “Ih”", ("coulomb", 13)),
        ("n=14&sort=age", "no column “age”", ("coulomb", 14)),
        ("id=%", "no minimum with the id “%”", None),
        ("N=many", "no size “many”", None),
        ("rank=2", "A rank needs a size", None),
    ]:
        atlas.go(address)
        assert words in atlas.alert.inner_text()
        if place:
            atlas.shows(store.get(*place))
        else:
            assert page.is_visible("#overview")
    page.click("#larger")
    expect(atlas.alert).to_be_hidden()


def test_the_search_box_takes_sizes_ids_in_any_case_and_links(atlas, store):
    atlas.open("potential=ne")
    second = store.get("coulomb", 16, 2)
    for text, entry in [
        ("572", store.get("ne", 572)),
        (f" {second.id.upper()} ", second),
        ("ne 12", store.get("ne", 12)),
        ("N=16&rank=2", store.get("ne", 16, 2)),
        (f"file:///elsewhere/index.html#id={second.id}", second),
        ("N = 12", store.get("coulomb", 12)),
    ]:
        atlas.search(text)
        atlas.shows(entry)
        assert atlas.alert.is_hidden()
    atlas.search("nonsense")
    expect(atlas.alert).to_contain_text("“nonsense” is no size")
    atlas.shows(entry)


def test_both_links_are_whole_and_can_be_copied(atlas, store):
    entry = store.get("coulomb", 16, 2)
    page = atlas.open(f"id={entry.id}")
    for kind, address in [("id", f"id={entry.id}"), ("rank", "potential=coulomb&N=16&rank=2")]:
        link = f"{page.url.partition('#')[0]}#{address}"
        expect(atlas.fact(f"Link by {kind}").locator("a")).to_have_text(link)
        atlas.button(f"Copy the link by {kind}").click()
        expect(atlas.status).to_have_text(f"Copied the link by {kind}.")
        atlas.go("N=5")
        page.fill("#wanted", "")
        page.keyboard.press("ControlOrMeta+V")
        expect(page.locator("#wanted")).to_have_value(link)
        page.keyboard.press("Enter")
        atlas.shows(entry)
