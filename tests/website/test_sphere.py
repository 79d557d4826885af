"""The picture of a minimum."""

import numpy as np
import pytest

from catalog.geometry.hull import coordination
from catalog.support.colours import COORDINATION_COLOURS
from tests.website.reader import expect

pytestmark = pytest.mark.slow


def come_to_rest(page):
    """Wait until the sphere has turned, and is sharp again."""
    page.evaluate("new Promise(requestAnimationFrame)")
    page.wait_for_function("() => byId('sphere').width === byId('sphere').clientWidth")


@pytest.mark.parametrize("size", [5, 24])
def test_cells_have_their_particles_colours_and_follow_a_drag(atlas, store, size):
    page = atlas.open(f"potential=ne&n={size}")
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
        come_to_rest(page)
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
def test_points_with_no_hull_show_and_turn(atlas, store, size):
    page = atlas.open(f"potential=ne&n={size}")
    atlas.shows(store.get("ne", size))
    expect(page.locator("#legend")).to_contain_text("no hull")
    pictures = []
    for key in ("ArrowUp", "ArrowLeft"):
        page.press("#sphere", key)
        come_to_rest(page)
        pictures.append(page.evaluate("byId('sphere').toDataURL()"))
    assert pictures[0] != pictures[1]
