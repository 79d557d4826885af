"""The atlas in headless Chromium, opened from disk."""

import json
import shutil
from urllib.parse import quote

import ase.io
import duckdb
import numpy as np
import pandas as pd
import pytest

from catalog.formats.citations import bibtex
from catalog.formats.readers import read_set
from catalog.formats.writers import export
from catalog.geometry.hull import coordination
from catalog.storage.store import Store
from catalog.support.colours import COORDINATION_COLOURS
from catalog.website import scripts, write_atlas

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect
CHROMIUM = shutil.which("chromium")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="chromium is not on the PATH"),
]

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
WIDTHS = pytest.mark.parametrize("width", [1280, 360])
MARKUP = '</script><img src=x onerror="document.title=1"><b>bold</b> & #é'


@pytest.fixture(scope="module")
def store(small_catalog, tmp_path_factory):
    """The small catalog, with one proof, markup in one entry, and a size of another status."""
    path = shutil.copy(small_catalog.path, tmp_path_factory.mktemp("atlas") / "a.duckdb")
    with duckdb.connect(path) as connection:
        connection.execute(
            "UPDATE minima SET id = $1, origin = $1, found_by = $1, point_group = $1 "
            "WHERE potential = 'log' AND N = 9",
            [MARKUP],
        )
        connection.execute(
            "UPDATE minima SET proof_radius = 1.21e-12, energy_lower = energy - 1e-11, "
            "energy_upper = energy + 1e-11 WHERE potential = 'nc' AND N = 12"
        )
        connection.execute("UPDATE searches SET lowest_only = true WHERE N = 22")
    return Store.open(path)


@pytest.fixture(scope="module")
def site(store):
    with pytest.MonkeyPatch.context() as patch:
        # So that the second minimum of a size lies in a second batch for N = 22, but not for 16.
        patch.setattr(scripts, "BATCH_POINTS", 32)
        return write_atlas(store, store.path.with_name("my site #1"))


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def visit(browser, site, store):
    """Open the atlas. Afterwards, check that it logged nothing and loaded only its own files."""
    contexts, messages, requests = [], [], []

    def open_page(address="", width=1280, index=site):
        contexts.append(browser.new_context(viewport={"width": width, "height": 740}, offline=True))
        page = contexts[-1].new_page()
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", messages.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(f"{index.as_uri()}#{address}")
        expect(page.locator("tbody tr:visible").first).to_be_visible()
        return page

    open_page.requests = requests
    yield open_page
    for context in contexts:
        context.close()
    assert not messages
    assert all(url.startswith(store.path.parent.as_uri()) for url in requests)


def shows(page, entry):
    expect(page.locator("#facts dd").first).to_have_text(entry.id)
    assert float(page.locator("#facts dd").nth(1).inner_text()) == entry.energy


def picture(page):
    """The sphere once it has come to rest, and is sharp again."""
    return page.evaluate(
        "new Promise(done => requestAnimationFrame("
        "() => setTimeout(() => done(byId('sphere').toDataURL()), 200)))"
    )


def test_an_atlas_of_one_rank_says_so_and_keeps_the_figures_of_the_whole_size(visit, store):
    lowest, second = (store.get("ne", 16, rank) for rank in (1, 2))
    site = write_atlas(store, store.path.with_name("second"), "ne", 16, rank=2)
    page = visit(index=site)
    expect(page.locator("#overview-name")).to_contain_text("the lowest minimum of rank 2")
    expect(page.locator("#overview tbody td").nth(3)).to_have_text("2")
    page.click("#overview tbody a")
    shows(page, second)
    expect(page.locator("#level-name")).to_have_text("1 minimum of rank 2 found")
    gap = float(page.locator("#level tbody td").nth(2).inner_text())
    assert gap == pytest.approx(second.energy - lowest.energy, rel=0.01)


def test_choosing_loads_one_size_at_a_time(visit, store):
    page = visit("potential=ne")
    assert not any("level-" in url for url in visit.requests)
    page.get_by_label("Particles N").select_option(label="24")
    shows(page, store.get("ne", 24))
    assert sum("level-" in url for url in visit.requests) == 2
    page.get_by_label("Potential").select_option("coulomb")
    page.get_by_label("Particles N").select_option(label="16")
    shows(page, store.get("coulomb", 16))
    expect(page.locator("#spectrum .level")).to_have_count(2)
    page.locator("#level tbody tr").nth(1).click()
    shows(page, store.get("coulomb", 16, 2))
    page.locator("#spectrum").click(position={"x": 5, "y": 30})
    shows(page, store.get("coulomb", 16))
    page.get_by_label("Larger size").click()
    shows(page, store.get("coulomb", 17))
    page.go_back()
    shows(page, store.get("coulomb", 16))


def overview(page):
    return page.evaluate(
        "[...document.querySelectorAll('#overview tbody tr')]"
        ".map(row => [...row.cells].map(cell => cell.textContent))"
    )


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button, exact=True).click()
    return download.value.path()


def fits(page):
    """Whether neither the page nor a table scrolls sideways."""
    return page.evaluate(
        "[document.documentElement, ...document.querySelectorAll('.scroller')]"
        ".every(node => node.scrollWidth <= node.clientWidth)"
    )


@WIDTHS
def test_the_atlas_opens_on_the_overview(visit, store, width):
    page = visit(width=width)
    expected, entries = [], list(store.entries("coulomb"))
    for entry in (each for each in entries if each.rank == 1):
        count = sum(each.N == entry.N for each in entries)
        minima = "lowest only" if entry.N == 22 else str(count)
        group = entry.point_group.replace("inf", "∞")
        folds = [str(entry.coordination_counts.get(c, 0)) for c in (5, 7)]
        expected.append([str(entry.N), f"{entry.energy:.7f}", group, minima, *folds])
    assert [row[:6] for row in overview(page)] == expected
    assert fits(page)
    page.get_by_role("link", name="22", exact=True).click()
    shows(page, store.get("coulomb", 22))
    expect(page.locator("#level-name")).to_have_text("The lowest minima known")
    page.get_by_role("link", name="All sizes").click()
    page.get_by_label("Potential").select_option("ne")
    expect(page.locator("#formula")).to_have_text("1/r − ½ ln r − ½ ln(2 + r)")
    page.locator("#overview tbody tr").nth(10).locator("td").nth(1).click()
    shows(page, store.get("ne", 12))


@WIDTHS
def test_the_overview_sorts_filters_and_downloads(visit, store, width):
    page = visit(width=width)
    for descending in (False, True):
        page.get_by_role("button", name="Minima").click()
        *counts, last = [row[3] for row in overview(page)]
        assert counts == sorted(counts, key=int, reverse=descending)
        assert last == "lowest only"
    page.get_by_role("button", name="Energy").click()
    page.get_by_role("combobox", name="Point group").select_option("D3h")
    expected = [e for e in store.entries("coulomb", rank=1) if e.point_group == "D3h"]
    assert [int(row[0]) for row in overview(page)] == [e.N for e in expected] == [3, 5, 9, 20]
    table = pd.read_csv(downloaded(page, "Download table"), converters={"energy": float})
    assert table[["id", "energy"]].values.tolist() == [[e.id, e.energy] for e in expected]
    points = read_set(downloaded(page, "XYZ of N = 20"))
    assert np.array_equal(points.points, expected[-1].coordinates)
    assert points.claims.id == expected[-1].id


def test_the_columns_are_explained_and_the_catalog_can_be_cited(visit):
    page = visit()
    page.locator("#overview summary").click()
    titles = page.locator("#overview th").all_text_contents()
    expect(page.locator("#overview dt:visible")).to_have_text(titles)
    page.get_by_text("How to cite").click()
    assert downloaded(page, "Download BibTeX").read_text().strip() == bibtex().strip()


def test_a_status_that_the_page_does_not_know_is_shown_as_it_is(visit, store, monkeypatch):
    levels = scripts._LEVELS.replace("status", "'stopped early'")
    monkeypatch.setattr(scripts, "_LEVELS", levels)
    page = visit(index=write_atlas(store, store.path.with_name("future"), "coulomb", 16))
    assert overview(page)[0][3] == "stopped early"
    page.get_by_role("link", name="16").click()
    expect(page.locator("#search")).to_contain_text("stopped early")
    expect(page.locator("#level-name")).not_to_contain_text("2")


@WIDTHS
def test_both_kinds_of_link_open_a_minimum(visit, store, width):
    entry = store.get("coulomb", 16, 2)
    for address in ("potential=coulomb&N=16&rank=2", f"id={entry.id}"):
        shows(page := visit(address, width), entry)
        assert fits(page)
    expect(page.locator("#facts")).to_contain_text("#potential=coulomb&N=16&rank=2")
    assert pd.read_csv(downloaded(page, "Download table"))["id"].tolist()[1] == entry.id
    # A link to a minimum that the filter hides lifts the filter.
    page.get_by_role("combobox", name="Point group").select_option(entry.point_group)
    expect(page.locator("#level tbody tr")).to_have_count(1)
    page.evaluate("location.hash = 'potential=coulomb&n=16'")
    expect(page.locator("tr[aria-current] a")).to_have_text("1")


@WIDTHS
def test_sorting(visit, store, width):
    page = visit("potential=coulomb&n=16", width)
    entries = list(store.entries("coulomb", 16))
    for title, field in [("Group", "point_group"), ("Energy", "energy")]:
        for descending in (False, True):
            page.get_by_role("button", name=title).click()
            ordered = sorted(entries, key=lambda e: getattr(e, field), reverse=descending)
            expect(page.locator("#level tbody a")).to_have_text(
                [str(entry.rank) for entry in ordered]
            )
    expect(page.locator("#level [aria-sort=descending]")).to_have_text("Energy")
    page.locator("#level tbody tr").first.click()
    shows(page, entries[-1])


@pytest.mark.parametrize("size", [5, 24])
def test_cells_have_their_particles_colours_and_follow_a_drag(visit, store, size):
    page = visit(f"potential=ne&n={size}")
    points = store.get("ne", size).coordinates
    degrees = coordination(points).degrees
    palette = np.array([list(bytes.fromhex(c[1:])) for c in COORDINATION_COLOURS.values()])
    x, y = np.random.default_rng(0).uniform(-0.65, 0.65, (2, 400))
    places = np.column_stack([x, y, np.sqrt(1 - x * x - y * y)])
    box = page.locator("#sphere").bounding_box()
    for angle in (0, 1):
        # Half the width is a radian, about the vertical axis.
        page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 200)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * (1 / 4 + angle / 2), box["y"] + 200, steps=3)
        page.mouse.up()
        picture(page)
        seen = page.evaluate(
            """places => {
                const canvas = byId('sphere'), n = canvas.width, r = n / 2 - 2;
                const {data} = canvas.getContext('2d').getImageData(0, 0, n, n);
                return places.map(([x, y]) => 4 * (n * (n / 2 - r * y | 0) + (n / 2 + r * x | 0)))
                    .map(at => [...data.subarray(at, at + 3)]);
            }""",
            places.tolist(),
        )
        cos, sin = np.cos(angle), np.sin(angle)
        cosines = places @ (points @ [[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]]).T
        second, first = np.sort(cosines)[:, -2:].T
        # Away from the borders and from the mark on the particle. Shading keeps a colour's hue.
        clear = (first - second > 0.02) & (first < 0.99)
        hues = (np.array(seen) @ palette.T / np.linalg.norm(palette, axis=1)).argmax(axis=1)
        painted = np.array(list(COORDINATION_COLOURS))[hues]
        assert clear.sum() > 200
        assert np.array_equal(painted[clear], degrees[cosines.argmax(axis=1)][clear])


@pytest.mark.parametrize("size", [2, 3])
def test_points_with_no_hull_show_and_turn(visit, store, size):
    page = visit(f"potential=log&n={size}")
    shows(page, store.get("log", size))
    expect(page.locator("#legend")).to_contain_text("no hull")
    before = picture(page)
    page.locator("#sphere").press("ArrowUp")
    assert picture(page) != before


@pytest.mark.parametrize("size", [16, 22])
def test_downloads_have_every_digit(visit, store, tmp_path, size):
    entry = store.get("coulomb", size, 2)
    page = visit(f"id={entry.id}")
    files = {}
    for suffix in ("xyz", "csv", "json"):
        with page.expect_download() as download:
            page.get_by_role("button", name=suffix).click()
        assert download.value.suggested_filename == f"{entry.id}.{suffix}"
        files[suffix] = download.value.path()
    frame = ase.io.read(files["xyz"], format="extxyz")
    assert np.array_equal(frame.positions, entry.coordinates)
    assert (frame.info["id"], frame.get_potential_energy()) == (entry.id, entry.energy)
    assert np.array_equal(np.loadtxt(files["csv"], delimiter=",", skiprows=1), entry.coordinates)
    exported = export(store, tmp_path / "a.json", "coulomb", size, 2)
    assert json.loads(files["json"].read_text()) == json.loads(exported.read_text())


def test_links(visit, store):
    entry = store.get("nc", 12)
    page = visit(f"id={entry.id}")
    shows(page, entry)
    # The radius is rounded up, never down.
    expect(page.locator("#proof")).to_contain_text("1.3e-12")
    expect(page.locator("#proof")).to_contain_text(repr(entry.energy_lower))
    expect(page.locator("#checks")).to_contain_text(f"{entry.energy:.7f}")
    page.get_by_role("link", name=entry.parent_id).click()
    shows(page, store.get(id=entry.parent_id))
    expect(page.locator("#proof")).to_contain_text("Not proved")
    page.reload()
    shows(page, store.get(id=entry.parent_id))


@pytest.mark.parametrize(
    "address", ["id=ne-12-0", "id=%", "potential=x", "potential=ne&n=99", "n=12&rank=9"]
)
def test_a_bad_link_says_so(visit, address):
    page = visit(address)
    expect(page.get_by_role("alert")).to_contain_text("This atlas has no")
    page.get_by_label("Larger size").click()
    expect(page.get_by_role("alert")).to_be_hidden()


def test_markup_shows_as_text(visit):
    page = visit(f"id={quote(MARKUP)}")
    expect(page.locator("#facts dd").get_by_text(MARKUP, exact=True)).to_have_count(3)
    assert pd.read_csv(downloaded(page, "Download table"))["id"].tolist() == [MARKUP]
    expect(page.locator("#level tbody")).to_contain_text(MARKUP)
    page.get_by_label("Find an id").fill("<b>none</b>")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("<b>none</b>")
    expect(page.locator("img, b")).to_have_count(0)


def test_the_keyboard_alone_is_enough(visit, store):
    page = visit("potential=ne&n=15")

    def tab_to(selector):
        for _ in range(25):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab never reaches {selector}")

    for control, entry in [("#potential", ("nc", 15)), ("#size", ("nc", 16))]:
        tab_to(control)
        page.keyboard.press("ArrowDown")
        shows(page, store.get(*entry))
    tab_to("#sphere")
    before = picture(page)
    page.keyboard.press("ArrowLeft")
    assert picture(page) != before
    tab_to("[data-download]")
    with page.expect_download():
        page.keyboard.press("Enter")
    tab_to("#level th button")
    page.keyboard.press("Enter")
    expect(page.locator("#level tbody a")).to_have_text(["2", "1"])
    tab_to("#level tbody a")
    page.keyboard.press("ArrowUp")
    shows(page, store.get("nc", 16, 2))
    expect(page.locator("#level tbody a").first).to_be_focused()


@pytest.mark.parametrize("address", ["potential=inverse_square&n=22", f"id={quote(MARKUP)}"])
def test_a_phone_needs_no_sideways_scrolling(visit, address):
    page = visit(address, width=320)
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    page.locator("#details").scroll_into_view_if_needed()
    page.locator("#level tbody a").last.click()
    expect(page.locator("#sphere")).to_be_in_viewport(ratio=0.99)
