"""What the atlas says about sizes and minima."""

from urllib.parse import quote

import pandas as pd
import pytest

from catalog.website import write_atlas
from tests.website.reader import expect

pytestmark = pytest.mark.slow


def test_the_atlas_opens_on_the_overview(atlas, store):
    page = atlas.open()
    expected, entries = [], list(store.entries("coulomb"))
    for entry in (each for each in entries if each.rank == 1):
        count = sum(each.N == entry.N for each in entries)
        minima = "lowest only" if entry.N > 120 else str(count)
        group = entry.point_group.replace("inf", "∞")
        folds = [str(entry.coordination_counts.get(c, 0)) for c in (5, 7)]
        expected.append([str(entry.N), f"{entry.energy:.7f}", group, minima, *folds])
    assert [list(row.values())[:6] for row in atlas.rows()] == expected
    expect(page.locator("#overview option[value=Dinfh]")).to_have_text("D∞h")
    page.locator("#overview summary").click()
    expect(page.locator("#overview dt:visible")).to_have_text(list(atlas.rows()[0]))
    page.select_option("#potential", "ne")
    expect(page.locator("#formula")).to_have_text("1/r − ½ ln r − ½ ln(2 + r)")


def test_only_real_differences_from_the_published_energies_are_marked(atlas, store):
    page = atlas.open(width=390)
    said = dict(zip(atlas.column("N"), atlas.column("Published"), strict=True))
    # The table truncates this one, so its last digit is not ours.
    ((published,),) = store.rows(
        "SELECT energy FROM published WHERE potential = 'coulomb' AND N = 12"
    )
    assert f"{published:.7f}" != f"{store.get('coulomb', 12).energy:.7f}"
    assert (said["12"], said["900"], said.pop("932")) == ("matched", "–", "missed by 0.027")
    assert set(said.values()) == {"matched", "–"}
    expect(page.locator("#overview .missed")).to_be_visible()
    atlas.go("potential=ne&sort=published")
    assert (atlas.column("N")[0], atlas.column("Published")[0]) == ("78", "beaten by 5.5e-4")
    expect(page.locator("#overview .beaten")).to_be_visible()
    atlas.go("potential=ne&N=78")
    expect(page.locator("#trust")).to_contain_text("beats the published energy by 5.5e-4")
    expect(atlas.fact("Published lowest energy")).to_contain_text("524.4487720")


def test_each_size_says_how_far_to_trust_it(atlas):
    page = atlas.open(width=390)
    meaning = "“lowest only”: The search was for the lowest minimum alone"
    expect(page.locator("#statuses:visible")).to_contain_text(meaning)
    said = dict(zip(atlas.column("N"), atlas.column("Global?"), strict=True))
    for size, word, sentence in [
        ("12", "very likely", "is very likely the global minimum"),
        ("932", "no", "is not the global minimum"),
        ("900", "uncertain", "a longer search may find a lower one"),
    ]:
        assert said[size] == word
        atlas.go(f"N={size}")
        expect(page.locator("#trust")).to_contain_text(sentence)
    expect(page.locator("#search")).to_contain_text(meaning)
    expect(page.locator("#level-name")).to_contain_text("known")


def test_a_minimums_facts_and_proof(atlas, store):
    entry = store.get("ne", 12)
    page = atlas.open(f"id={entry.id}")
    assert float(atlas.fact("Energy").inner_text()) == entry.energy
    # The radius is rounded up, never down.
    expect(atlas.fact("Radius")).to_have_text("1.3e-12")
    expect(atlas.fact("Exact energy at least")).to_have_text(repr(entry.energy_lower))
    assert atlas.fact("Scars").inner_text().split()[0] == str(entry.scars)
    expect(atlas.fact("Scars")).to_contain_text("A lone five-fold particle counts too")
    for hits in (atlas.fact("Hits"), page.locator("#level dt:text-is('Hits') + dd")):
        expect(hits).to_contain_text("not the size of the basin")
    page.get_by_role("link", name=entry.parent_id).click()
    atlas.shows(store.get(id=entry.parent_id))
    expect(page.locator("#proof")).to_contain_text("Not proved")


def test_an_atlas_of_one_rank_says_so_and_keeps_the_figures_of_the_whole_size(atlas, store):
    lowest, second = (store.get("ne", 16, rank) for rank in (1, 2))
    page = atlas.open(index=write_atlas(store, store.path.with_name("second"), "ne", 16, rank=2))
    expect(page.locator("#overview-name")).to_contain_text("the lowest minimum of rank 2")
    (row,) = atlas.rows()
    assert (row["Minima"], row["Global?"], row["Published"]) == ("2", "–", "–")
    assert atlas.download("Download table").suggested_filename == "ne-lowest-of-rank-2.csv"
    page.click("#overview tbody a")
    atlas.shows(second)
    expect(page.locator("#level-name")).to_have_text("1 minimum of rank 2 found")
    (gap,) = atlas.column("Above lowest")
    assert float(gap) == pytest.approx(second.energy - lowest.energy, rel=0.01)


def test_a_status_that_the_page_does_not_know_is_shown_as_it_is(atlas, store):
    site = write_atlas(store, store.path.with_name("future"), "coulomb", 572)
    data = site.parent / "atlas-files/catalog.js"
    data.write_text(data.read_text().replace("lowest only", "paused"))
    page = atlas.open(index=site)
    assert atlas.column("Minima") == ["paused"]
    atlas.go("N=572")
    expect(page.locator("#search")).to_contain_text("“paused”: What is listed is no count")


def test_markup_shows_as_text(atlas, markup):
    page = atlas.open(f"id={quote(markup)}")
    expect(page.locator("#facts dd").get_by_text(markup, exact=True)).to_have_count(3)
    assert pd.read_csv(atlas.download("Download table").path())["id"].tolist() == [markup]
    assert atlas.column("Group") == [markup]
    atlas.search("<b>none</b>")
    expect(atlas.alert).to_contain_text("<b>none</b>")
    expect(page.locator("img, b")).to_have_count(0)
