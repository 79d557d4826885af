"""The files that the atlas offers hold what Python gives."""

import json

import ase.io
import meshio
import numpy as np
import pandas as pd
import pytest

from catalog.formats.citations import bibtex
from catalog.formats.readers import read_set
from catalog.formats.writers import export
from tests.website.reader import expect

pytestmark = pytest.mark.slow


def turned(triangles):
    """Triangles in one order, each from its lowest corner, with their senses kept."""
    return sorted(np.roll(corners, -np.argmin(corners)).tolist() for corners in triangles)


def test_coordinates_have_every_digit(atlas, store, tmp_path):
    entry = store.get("ne", 117, 100)  # in the middle of a later batch
    atlas.open(f"id={entry.id}")
    files = {}
    for suffix in ("xyz", "csv", "json"):
        download = atlas.download(suffix.upper())
        assert download.suggested_filename == f"{entry.id}.{suffix}"
        expect(atlas.status).to_have_text(f"Downloaded {entry.id}.{suffix}: 117 points.")
        files[suffix] = download.path()
    frame = ase.io.read(files["xyz"], format="extxyz")
    assert np.array_equal(frame.positions, entry.coordinates)
    assert (frame.info["id"], frame.get_potential_energy()) == (entry.id, entry.energy)
    assert np.array_equal(np.loadtxt(files["csv"], delimiter=",", skiprows=1), entry.coordinates)
    exported = export(store, tmp_path / "a.json", id=entry)
    assert json.loads(files["json"].read_text()) == json.loads(exported.read_text())


def test_a_mesh_has_the_triangles_of_the_entry(atlas, store):
    atlas.open("N=3")
    atlas.button("Mesh").click()
    expect(atlas.alert).to_contain_text("no mesh")
    entries = [store.get("coulomb", size) for size in (4, 24, 900)]
    assert {bool(entry.quadrilateral_faces) for entry in entries} == {False, True}
    for entry in entries:
        atlas.go(f"id={entry.id}")
        download = atlas.download("Mesh")
        assert download.suggested_filename == f"{entry.id}.obj"
        mesh = meshio.read(download.path(), "obj")
        assert np.array_equal(mesh.points, entry.coordinates)
        assert turned(mesh.cells_dict["triangle"]) == turned(entry.triangles)


def test_weights_are_those_of_quadrature(atlas, store):
    atlas.open()
    # No hull; a degree that the symmetry raises; a size that is a square; and a large one.
    for size in (2, 12, 16, 900):
        entry = store.get("coulomb", size)
        rule = entry.quadrature()
        atlas.go(f"id={entry.id}")
        download = atlas.download("Weights")
        assert download.suggested_filename == f"{entry.id}-weights-degree-{rule.degree}.csv"
        table = pd.read_csv(download.path(), converters=dict.fromkeys("xyz", float))
        assert np.array_equal(table[["x", "y", "z"]], entry.coordinates)
        np.testing.assert_allclose(table["weight"], rule.weights, rtol=1e-11)


def test_a_table_is_saved_as_shown_under_a_name_that_says_so(atlas, store):
    page = atlas.open(width=390)
    count = page.locator(".count:visible")
    expect(count).to_have_text("27 sizes")
    assert atlas.download("Download table").suggested_filename == "coulomb-lowest.csv"
    atlas.go("group=D3h&sort=-N")
    expect(count).to_have_text("4 of 27 sizes")
    expected = [store.get("coulomb", size) for size in (20, 9, 5, 3)]
    download = atlas.download("Download table")
    assert download.suggested_filename == "coulomb-lowest-D3h.csv"
    expect(atlas.status).to_have_text("Downloaded coulomb-lowest-D3h.csv: 4 rows.")
    table = pd.read_csv(download.path(), converters={"energy": float})
    assert table[["id", "energy"]].values.tolist() == [[e.id, e.energy] for e in expected]
    points = read_set(atlas.download("XYZ of N = 20").path())
    assert np.array_equal(points.points, expected[0].coordinates)
    assert points.claims.id == expected[0].id

    atlas.go("N=16&group=D4d")
    expect(count).to_have_text("1 of 2 minima")
    download = atlas.download("Download table")
    assert download.suggested_filename == "coulomb-16-D4d.csv"
    assert pd.read_csv(download.path())["id"].tolist() == [store.get("coulomb", 16, 2).id]


def test_the_catalog_can_be_cited(atlas):
    atlas.open().get_by_text("How to cite").click()
    assert atlas.download("Download BibTeX").path().read_text().strip() == bibtex().strip()
