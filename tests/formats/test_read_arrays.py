"""Arrays in memory, and in NumPy, MATLAB, JSON and Parquet files."""

import json
import pickle
import shutil
import subprocess
import sys

import duckdb
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from catalog.errors import CatalogWarning, InputError
from catalog.formats.readers import read_points, read_sets
from catalog.geometry.sphere import random_points, to_angles
from tests.formats.reading import refused

pytestmark = pytest.mark.filterwarnings("error")

POINTS = random_points(14, np.random.default_rng(3))
OTHER = random_points(9, np.random.default_rng(4))
WEIGHTED = np.column_stack([POINTS, np.linspace(0.5, 1, 14)])
VECTORS = dict(zip("xyz", POINTS.T, strict=True))
TETRAHEDRON = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


def same(points, expected=POINTS):
    np.testing.assert_allclose(points, expected, rtol=0, atol=1e-14)


def cells(*items):
    return np.fromiter(items, object).reshape(1, -1)


def changed(index, value):
    points = POINTS.copy()
    points[index] = value
    return points


@pytest.mark.parametrize(
    "array",
    [
        POINTS,
        POINTS.T,
        POINTS.ravel(),
        POINTS[None],
        POINTS.tolist(),
        list(POINTS),
        POINTS.astype(">f8"),
        WEIGHTED,
        WEIGHTED.T,
        pd.DataFrame(POINTS),
        pd.DataFrame({"label": "a", **VECTORS})[["z", "label", "x", "y"]],
        np.rec.fromarrays(POINTS.T, names="X,Y,Z"),
    ],
)
def test_arrays_in_any_layout(array):
    same(read_points(array))


@pytest.mark.parametrize("size", range(2, 9))
def test_few_points_are_not_mistaken_for_their_transpose(size):
    points = POINTS[:size]
    for array in (points, points.T, WEIGHTED[:size], np.column_stack([np.arange(size), points])):
        same(read_points(array), points)


def test_whole_numbers_are_rescaled_and_the_input_is_left_alone():
    for array in (TETRAHEDRON.astype(float), TETRAHEDRON.T):
        with pytest.warns(CatalogWarning, match="radius 1.73205"):
            same(read_points(array), TETRAHEDRON / np.sqrt(3))
        assert (np.abs(array) == 1).all()


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (changed(4, np.nan), "point 5 has 'nan'"),
        (changed(4, np.inf).T, "point 5 is not finite"),
        (changed(4, 0), "point 5 is the zero vector"),
        (changed(4, POINTS[0]), "point 5 repeats point 1"),
        (changed(4, 1.02 * POINTS[4]), "not on a sphere: point 5"),
        (np.ma.masked_equal(changed(4, 7), 7), "point 5"),
        (TETRAHEDRON * [[1], [1], [1], [0]], "point 4 is the zero vector"),
        ((TETRAHEDRON * [[1], [1], [1], [2]]).T, "not on a sphere: point 4"),
        (np.zeros((5, 3)), "zero vector"),
        (POINTS + 0j, "real numbers"),
        (POINTS > 0, "real numbers"),
        ([[1, 0, 0], [0, 1]], "point 2 is not three numbers"),
        (POINTS[:, :2], "two columns"),
        (np.ones((2, 2, 2, 3)), "shape"),
        (np.empty((0, 3)), "no points"),
        (None, "shape"),
        ({"x": 1}, "shape"),
        (random_points(100_001, np.random.default_rng(0)), "limit of 100,000 points"),
    ],
)
def test_a_bad_array_is_refused(array, message):
    advised = {
        "point 5 is the zero vector": np.delete(POINTS, 4, axis=0),
        "point 5 has 'nan'": np.delete(POINTS, 4, axis=0),
        "point 5": np.delete(POINTS, 4, axis=0),
        "point 4 is the zero vector": TETRAHEDRON[:3] / np.sqrt(3),
        "not on a sphere: point 4": TETRAHEDRON / np.sqrt(3),
        "not on a sphere: point 5": POINTS,
    }
    refused(array, message, advised.get(message))


def test_points_that_are_close_but_distinct_are_read():
    assert len(read_points(changed(4, POINTS[0] + 1e-8 * np.cross(POINTS[0], POINTS[1])))) == 14


def test_numpy_files(tmp_path):
    np.save(tmp_path / "a.npy", POINTS.T)
    np.savez_compressed(tmp_path / "b.npz", points=POINTS, weights=np.ones(14), note="text")
    np.savez(tmp_path / "c.npz", **VECTORS)
    np.savez(tmp_path / "d.npz", **dict(zip(("theta", "phi"), to_angles(POINTS), strict=True)))
    for path in tmp_path.iterdir():
        same(read_points(path))


def test_a_stack_is_several_sets(tmp_path):
    np.save(tmp_path / "a.npy", np.stack([-POINTS, POINTS]))
    savemat(tmp_path / "b.mat", {"x": np.stack([-POINTS, POINTS], axis=2)})
    for path in tmp_path.iterdir():
        same(read_points(path, frame=2))


def test_the_user_picks_among_variables(tmp_path):
    np.savez(path := tmp_path / "a.npz", first=OTHER, second=POINTS)
    with pytest.raises(InputError, match="variable: first, second"):
        read_points(path)
    with pytest.raises(InputError, match="no variable 'third'; the file has: first, second"):
        read_points(path, variable="third")
    same(read_points(path, variable="second"))


def test_a_variable_that_is_passed_over_is_named(tmp_path):
    savemat(path := tmp_path / "a.mat", {"tri": np.arange(30).reshape(10, 3), "x": POINTS})
    with pytest.warns(CatalogWarning, match="left out: tri"):
        same(read_points(path))


def test_a_pickled_array_does_not_hide_the_others(tmp_path):
    np.savez(path := tmp_path / "a.npz", x=POINTS, settings={"seed": 1})
    with pytest.warns(CatalogWarning, match="never loaded: settings"):
        same(read_points(path))


class Trace:
    """Unpickling it makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Trace(trace := tmp_path / "trace")])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "b.npz", x=objects)
    (tmp_path / "c.npy").write_bytes(pickle.dumps(objects))
    for name in ("a.npy", "b.npz", "c.npy"):
        with pytest.raises(InputError, match="pickle"):
            read_points(tmp_path / name)
    assert not trace.exists()


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
@pytest.mark.parametrize(
    "variables", [{"x": POINTS, "w": np.ones(14), "note": "text"}, {"X": POINTS.T}, VECTORS]
)
def test_matlab_matrices(tmp_path, variables, options):
    savemat(tmp_path / "a.mat", variables, **options)
    same(read_points(tmp_path / "a.mat"))


def test_matlab_structures(tmp_path):
    savemat(tmp_path / "a.mat", {"run": {"energy": 1.5, "points": POINTS}})
    same(read_points(tmp_path / "a.mat", variable="run.points"))


def check_cells(path):
    """A cell array of nothing, OTHER and POINTS."""
    with pytest.raises(InputError, match="3 sets of points"):
        read_points(path)
    with pytest.raises(InputError, match="the set is empty"):
        read_points(path, frame=1)
    same(read_points(path, frame=3))
    assert [len(each.points) for each in read_sets(path)] == [9, 14]


def test_matlab_cells_keep_their_numbers(tmp_path):
    savemat(tmp_path / "a.mat", {"nodes": cells(np.empty((0, 0)), OTHER, WEIGHTED)})
    check_cells(tmp_path / "a.mat")


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_files_that_octave_writes(tmp_path):
    savemat(tmp_path / "in.mat", {"x": POINTS, "y": OTHER})
    script = (
        "load in.mat; c = {[], y, x}; save -v7 cells.mat c; save -v6 a.mat x; save -v4 b.mat x; "
        "save c.mat x; save -ascii -double d.mat x"
    )
    subprocess.run(["octave", "--no-gui", "-qf", "--eval", script], cwd=tmp_path, check=True)
    check_cells(tmp_path / "cells.mat")
    for name in "abcd":
        same(read_points(tmp_path / f"{name}.mat"))


@pytest.fixture
def version_73(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        empty = file.create_dataset("#refs#/a", data=np.zeros(2, "u8"))
        empty.attrs["MATLAB_empty"] = 1
        sets = [file.create_dataset(f"#refs#/{len(x)}", data=x.T) for x in (OTHER, POINTS)]
        file["nodes"] = np.array([[each.ref] for each in (empty, *sets)], h5py.ref_dtype)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def test_matlab_73(version_73):
    check_cells(version_73)


def test_a_named_datatype_is_passed_over(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["real"], file["points"] = np.dtype("f8"), POINTS
    same(read_points(tmp_path / "a.h5"))


def test_matlab_73_names_the_extra_that_it_needs(version_73, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"sphere-minima\[hdf5\]"):
        read_points(version_73)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "document",
    [
        POINTS.tolist(),
        {"name": "mine", "points": POINTS.tolist()},
        {"N": 14, "coordinates": POINTS.tolist()},
        pd.DataFrame(VECTORS).to_dict("records"),
        pd.DataFrame(VECTORS).to_dict("list"),
    ],
)
def test_json(tmp_path, document, encoding):
    (tmp_path / "a.json").write_text(json.dumps(document, indent=1), encoding)
    same(read_points(tmp_path / "a.json"))


def test_parquet_with_a_row_for_each_point(tmp_path):
    duckdb.from_df(pd.DataFrame(VECTORS)).write_parquet(str(tmp_path / "a.parquet"))
    same(read_points((tmp_path / "a.parquet").rename(tmp_path / "it's [*].parquet")))
