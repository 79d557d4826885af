"""Whatever the bytes, a reader returns points or raises our error, quickly and in little memory."""

import gzip
import io
import json
import struct
import tracemalloc
import zipfile
import zlib

import duckdb
import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy.io import savemat

from catalog.errors import CatalogError, InputError
from catalog.formats.readers import limits, read_points, read_sets
from catalog.geometry.sphere import random_points
from catalog.support.arguments import MAX_POINTS

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error", "ignore::catalog.errors.CatalogWarning"),
]
seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)

POINTS = random_points(8, np.random.default_rng(5))
MEBIBYTE = bytes(2**20)
TOO_MANY = limits.BYTES.most // 2**20 + 1


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def mat(**options):
    variables = {"c": np.fromiter([POINTS, "text"], object)[:1], "s": {"name": "text"}}
    return b"MATLAB 5.0".ljust(116) + written(lambda f: savemat(f, variables, **options))[116:]


ROWS = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS)
SOUND = {
    "xyz": ("8\ncomment\n" + ROWS).encode(),
    "csv": ("x,y,z\n" + ROWS.replace(" ", ",")).encode(),
    "off": ("OFF\n8 1 0\n" + ROWS + "3 0 1 2\n").encode(),
    "json": json.dumps({"minima": [{"N": 8, "coordinates": POINTS.tolist()}]}).encode(),
    "gzip": gzip.compress(ROWS.encode(), mtime=0),
    "npy": written(lambda file: np.save(file, POINTS)),
    "npz": written(lambda file: np.savez_compressed(file, x=POINTS)),
    "mat": mat(),
    "compressed mat": mat(do_compression=True),
    "mat 4": written(lambda file: savemat(file, {"x": POINTS}, format="4")),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("limits") / "points"


def outcome(source):
    """The points, checked to be sound, or None for our own error."""
    try:
        points = read_points(source)
    except CatalogError:
        return None
    assert points.dtype == np.float64
    assert points.shape == (len(np.unique(points, axis=0)), 3)
    assert np.abs(np.linalg.norm(points, axis=1) - 1).max() < 1e-14
    return points


@pytest.mark.parametrize("name", SOUND)
@seeded
@given(
    st.lists(st.tuples(st.integers(0, 700), st.binary(max_size=4), st.integers(0, 4)), max_size=4)
)
def test_a_damaged_file_gives_points_or_our_error(path, name, edits):
    data = bytearray(SOUND[name])
    for place, new, length in edits:
        data[place % len(data) : place % len(data) + length] = new
    path.write_bytes(data)
    assert outcome(path) is not None or edits


@pytest.mark.parametrize("name", [name for name in SOUND if name != "csv"])
def test_a_cut_off_file_never_gives_other_points(path, name):
    for end in range(len(SOUND[name])):
        path.write_bytes(SOUND[name][:end])
        points = outcome(path)
        assert points is None or np.abs(points - POINTS).max() < 1e-11, end


WORDS = ["0", "1", "-1", "3", "0.6", "0,8", "1e999", "nan", "x", "y", "z", "lat", "lon", "theta"]
WORDS += ["phi", "OFF", "#", '"', "[", "]", "id", "point", "potential", "N", "frame", "°", ""]


@settings(seeded, max_examples=400)
@given(st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=7), st.sampled_from(" ,;\t"))
def test_any_table_gives_points_or_our_error(path, lines, separator):
    path.write_text("\n".join(map(separator.join, lines)), "utf-8")
    outcome(path)


@settings(seeded, max_examples=300)
@given(
    arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, min_side=0, max_side=5))
)
def test_any_array_gives_points_or_our_error(array):
    outcome(array)
    outcome(array.tolist())


def sparse_file(path):
    with path.open("wb") as file:
        file.truncate(limits.BYTES.most + 1)


def gzip_file(path):
    path.write_bytes(gzip.compress(MEBIBYTE) * TOO_MANY)


def npy_header(path):
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12, 3)}
        np.lib.format.write_array_header_1_0(file, header)


def npz_file(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("x.npy", "w") as member,
    ):
        for _ in range(TOO_MANY):
            member.write(MEBIBYTE)


def mat_file(path):
    body = zlib.compress(MEBIBYTE)
    path.write_bytes(SOUND["mat"][:128] + (struct.pack("<II", 15, len(body)) + body) * TOO_MANY)


def hdf5_file(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", (3, 10**10), "f8", chunks=(3, 1000))


def parquet_file(path):
    duckdb.sql("SELECT 1.0::DOUBLE AS x, x AS y, x AS z FROM range(1000000)").write_parquet(
        str(path)
    )


def many_empty_lines(path):
    path.write_text("\n" * 10_000_000)


def long_line(path):
    path.write_text("1 " * 5_000_000)


def many_brackets(path):
    path.write_text("[" + "[]," * 4_100_000 + "[]]")


@pytest.mark.parametrize(
    "make",
    [
        *(sparse_file, gzip_file, npy_header, npz_file, mat_file, hdf5_file, parquet_file),
        *(many_empty_lines, long_line, many_brackets),
    ],
)
def test_input_past_a_limit_is_refused_in_little_memory(tmp_path, make):
    make(path := tmp_path / "large")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of"):
            read_points(path)
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()


def test_the_largest_set_is_read_and_a_larger_one_is_left_at_once(tmp_path, save):
    points = random_points(MAX_POINTS, np.random.default_rng(6))
    np.savetxt(tmp_path / "a.txt", points.reshape(1, -1))
    assert np.array_equal(read_points(tmp_path / "a.txt"), points)
    assert np.array_equal(read_points(points), points)
    # A reader that went on would stumble over the words.
    with pytest.raises(InputError, match="limit of 100,000 points"):
        read_points(save("0.6 0.8 0\n" * (MAX_POINTS + 10) + "some words\n0.6 0.8 0\n"))


# The second frame of each is damaged, which shows whether it was parsed.
DUMP = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{}\nITEM: BOX BOUNDS ff ff ff\n" + "-2 2\n" * 3
DUMP += "ITEM: ATOMS id type x y z\n1 1 0 0 1\n2 1 0 0 -1\n"
FRAMES = {
    "xyz": lambda k: f"{2 + (k == 2)}\n\nX 0 0 1\nX 0 0 -1\n",
    "csv": lambda k: "frame;x;y;z\n" * (k == 1) + f"{k};0.0;0;1\n{k};0{'.,'[k == 2]}0;0;-1\n",
    "dump": lambda k: DUMP.format(2 + (k == 2)),
}


@pytest.mark.parametrize("form", FRAMES)
def test_sets_are_counted_first_and_only_the_chosen_one_is_parsed(save, monkeypatch, form):
    path = save("".join(map(FRAMES[form], range(1, 32))))
    for frame in (1, 31):
        assert read_points(path, frame=frame).tolist() == [[0, 0, 1], [0, 0, -1]]
    with pytest.raises(InputError, match=r"states 3|one decimal mark"):
        read_sets(path)
    monkeypatch.setattr(limits, "SETS", limits.Limit(30, "sets"))
    with pytest.raises(InputError, match="limit of 30 sets"):
        read_sets(path)
