"""What `save` writes, as the programs that it is for read it."""

import shutil
import subprocess
import sys
from dataclasses import replace

import ase.io
import meshio
import numpy as np
import pytest
from scipy.io import loadmat
from scipy.spatial import KDTree

import catalog
from catalog.files.kinds import KINDS
from catalog.formats.readers import read_points
from tests.cli.running import run
from tests.geometry.shapes import assert_is_the_hull, point_set, spiral

MESHES = [".vtk", ".vtu", ".msh", ".ply", ".obj", ".stl"]
WEIGHTED = [suffix for suffix, kind in KINDS.items() if kind.weights]
DIRECTIONS = point_set(spiral(60)[:30], antipodal=True)
# meshio's guess whether an STL file is binary overflows for any text.
pytestmark = pytest.mark.filterwarnings("ignore:overflow:RuntimeWarning:meshio")
needs_mrtrix = pytest.mark.skipif(not shutil.which("dirstat"), reason="MRtrix is not installed")


@pytest.fixture(scope="module")
def best():
    """It has square faces."""
    return catalog.get("ne", 24)


@pytest.fixture(params=["entry", "points", "directions"])
def nodes(request, best):
    return {"entry": best, "points": point_set(spiral(50)), "directions": DIRECTIONS}[request.param]


def vertices_of(nodes):
    rows = nodes.coordinates
    return np.vstack([rows, -rows]) if nodes is DIRECTIONS else rows


def table_in(path):
    match path.suffix:
        case ".txt":
            return np.loadtxt(path, comments=None)
        case ".csv":
            return np.loadtxt(path, delimiter=",", skiprows=1)
        case ".npy":
            return np.load(path)
        case ".mat":
            data = loadmat(path)
            return np.hstack([data[name] for name in ("xyz", "weights") if name in data])
    arrays = ase.io.read(path).arrays
    return np.column_stack([arrays[name] for name in ("positions", "weight") if name in arrays])


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".npy", ".xyz", ".mat"])
def test_tables_have_the_rows_and_any_weights_exactly(nodes, tmp_path, suffix):
    path, rule = tmp_path / f"a{suffix}", nodes.quadrature(2)
    assert np.array_equal(table_in(nodes.save(path)), nodes)
    for asked, weights in [(True, nodes.quadrature().weights), (rule, rule.weights)]:
        assert np.array_equal(table_in(nodes.save(path, asked)), np.column_stack([nodes, weights]))


@pytest.mark.parametrize("suffix", MESHES)
def test_meshio_reads_each_mesh_back_closed_and_outward(nodes, tmp_path, suffix, capfd):
    path = nodes.save(tmp_path / f"a{suffix}", weights=suffix in WEIGHTED)
    assert capfd.readouterr() == ("", "")
    mesh, vertices = meshio.read(path), vertices_of(nodes)
    corners = mesh.cells_dict["triangle"]
    assert_is_the_hull(mesh.points, corners)
    assert np.array_equal(mesh.points[corners], vertices[nodes.triangles])
    if suffix in WEIGHTED:
        weights = mesh.point_data["weight"]
        assert np.array_equal(mesh.points, vertices) and weights.sum() == pytest.approx(4 * np.pi)
        assert np.array_equal(weights.reshape(-1, nodes.N).sum(axis=0), nodes.quadrature().weights)


@pytest.mark.filterwarnings("ignore::catalog.CatalogWarning")
@pytest.mark.parametrize("suffix", KINDS)
def test_our_readers_read_what_is_saved(nodes, tmp_path, suffix):
    expected = vertices_of(nodes) if suffix in (*MESHES, ".off") else nodes.coordinates
    for weights in {False, suffix in WEIGHTED}:
        found = read_points(nodes.save(tmp_path / f"a{suffix}", weights))
        if suffix == ".stl":  # it has no order
            found = found[KDTree(found).query(expected)[1]]
        assert found == pytest.approx(expected, abs=1e-15)


def test_a_file_of_generated_points_says_so(tmp_path):
    made = point_set(spiral(9), source="generated", energy=np.float64(2.5))
    frame = ase.io.read(made.save(tmp_path / "a.xyz"))
    assert (frame.info["source"], frame.get_potential_energy()) == ("generated", 2.5)
    assert "id" not in frame.info
    assert ase.io.read(DIRECTIONS.save(tmp_path / "a.xyz")).info["antipodal_energy"] == 1.5


@pytest.mark.parametrize("suffix", [*MESHES, ".bvec", ".dirs", ".txt", ".csv", ".mat"])
def test_export_writes_one_entry_as_save_does(best, tmp_path, suffix):
    weights, turned = suffix in WEIGHTED, replace(best, coordinates=best.oriented())
    out = catalog.export(tmp_path / f"a{suffix.upper()}", id=best, oriented=True, weights=weights)
    saved = turned.save(tmp_path / f"b{suffix}", weights)
    # Some headers hold the time.
    assert out.read_bytes()[128:] == saved.read_bytes()[128:]
    with pytest.raises(catalog.InputError, match="holds one entry, and the selection has 2"):
        catalog.export(out, "ne", 16, weights=weights)


def test_the_export_command_writes_a_mesh_with_weights(best, tmp_path):
    run("export", out := tmp_path / "a.vtu", "--id", best.id, "--weights")
    assert np.array_equal(meshio.read(out).point_data["weight"], best.quadrature().weights)


@pytest.mark.parametrize(
    ("name", "weights", "message"),
    [
        ("a.docx", False, "cannot tell the format .* .vtk"),
        ("missing/a.txt", False, "does not exist"),
        ("a.stl", True, ".stl files have no place for weights: write one of .txt"),
        ("a.bvec", True, "no place for weights"),
        ("a.txt", np.ones(3), "True, False or a rule"),
        ("a.txt", DIRECTIONS.quadrature(), "30 weights for 3 points"),
        ("a.vtk", False, "N = 4 or more"),
    ],
)
def test_refusals_name_the_cause_and_keep_the_earlier_file(tmp_path, name, weights, message):
    earlier = {} if "/" in name else {tmp_path / name: "earlier"}
    for path, text in earlier.items():
        path.write_text(text)
    with pytest.raises(catalog.CatalogError, match=message):
        point_set(np.eye(3)).save(tmp_path / name, weights)
    assert {path: path.read_text() for path in tmp_path.iterdir()} == earlier


def test_without_meshio_the_message_names_the_extra(best, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(catalog.InputError, match=r"sphere-minima\[formats\]"):
        best.save(tmp_path / "a.vtk")


def test_dipy_makes_a_gradient_table(tmp_path):
    read_bvals_bvecs = pytest.importorskip("dipy.io.gradients").read_bvals_bvecs
    from dipy.core.gradients import gradient_table

    np.savetxt(tmp_path / "a.bval", np.full((1, 30), 1000))
    path = DIRECTIONS.save(tmp_path / "a.bvec")
    assert np.loadtxt(path).shape == (3, 30)
    values, vectors = read_bvals_bvecs(str(tmp_path / "a.bval"), str(path))
    assert np.array_equal(gradient_table(values, bvecs=vectors).bvecs, DIRECTIONS)


def mrtrix(*command):
    done = subprocess.run([*map(str, command), "-quiet"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return np.array(done.stdout.split(), float)


@needs_mrtrix
@pytest.mark.parametrize("suffix", [".dirs", ".txt"])
def test_mrtrix_finds_our_energy_and_our_directions(tmp_path, suffix):
    path = DIRECTIONS.save(tmp_path / f"a{suffix}")
    # It counts each pair of directions once, and no direction with its own opposite.
    energy = (DIRECTIONS.particle_energies.sum() - 30 / 2) / 2
    angle = np.degrees(2 * np.arcsin(DIRECTIONS.min_distance / 2))
    found = mrtrix("dirstat", path, "-output", "N,BEt,BN-")
    assert found == pytest.approx([30, energy, angle], rel=1e-5)
    mrtrix("dirorder", path, tmp_path / "ordered.txt", "-cartesian")
    assert KDTree(np.loadtxt(tmp_path / "ordered.txt")).query(DIRECTIONS)[0].max() < 1e-9
