"""Tables that can be read in more than one way, and rows that are no points."""

import textwrap

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from catalog.geometry.sphere import to_angles
from tests.formats.reading import are_same, lines, minimum, read, refused

POINTS = minimum(17)
POLAR, AZIMUTH = to_angles(POINTS)
LAT, LON = 90 - np.degrees(POLAR), np.degrees(AZIMUTH)
EVEN, SPINS = minimum(18), minimum(18, seed=1)
PLAIN = lines("{:.8f} {:.8f} {:.8f}", POINTS)
ZERO = np.zeros((1, 3))


def rows(form="{:.8f} {:.8f} {:.8f}", *columns):
    return lines(form, np.column_stack(columns or [POINTS]))


def wrapped(values, each, separator=" "):
    words = [f"{value:.8f}" for value in np.ravel(values)]
    return "".join(separator.join(words[k : k + each]) + "\n" for k in range(0, len(words), each))


def sliced(head, label="", values=POINTS.T):
    starts = range(0, values.shape[1], 8)
    parts = [(k + 1, values[:, k : k + 8]) for k in starts]
    return "".join(
        head(first, first + part.shape[1] - 1) + lines(label + " {:9.4f}" * part.shape[1], part)
        for first, part in parts
    )


def matlab_head(first, last):
    return f"\n  Columns {first} through {last}\n\n" if last > first else f"\n  Column {last}\n\n"


def r_head(first, last):
    return "".join(f"   [,{k}]" for k in range(first, last + 1)) + "\n"


BRACES = str(POINTS.round(8).tolist()).replace("[", "{").replace("]", "}")
READ = {
    "pandas": pd.DataFrame(POINTS).to_csv(),
    "pandas without an index": pd.DataFrame(POINTS).to_csv(index=False),
    "pandas transposed": pd.DataFrame(POINTS.T).to_csv(),
    "pandas with tabs": pd.DataFrame(POINTS).to_csv(sep="\t"),
    "pandas printed": str(pd.DataFrame(POINTS)),
    "columns numbered from one": "1 2 3\n" + PLAIN,
    "dimension, then count": "3\n17\n" + PLAIN,
    "count, then dimension": "17\n3\n" + PLAIN,
    "count and energy": "17 106.05\n" + PLAIN,
    "count, then energy": "17\n106.05\n" + PLAIN,
    "energy, then count": "106.05\n17\n" + PLAIN,
    "energy": "106.05\n" + PLAIN,
    "energy and gradient": "106.05 1e-9\n" + PLAIN,
    "energy in words": "Energy: 106.05 iterations: 300\n" + PLAIN,
    "count, dimension and energy": "17 3 106.05\n" + PLAIN,
    "energy above one number a line": "106.05\n" + wrapped(POINTS, 1),
    "two counts above one number a line": "3\n17\n" + wrapped(POINTS, 1),
    "one line of counts above one number a line": "17 3\n" + wrapped(POINTS, 1),
    "count above three rows": "3 17\n" + wrapped(POINTS.T, 17),
    "a title that looks like yaml": "Settings:\n- method: basin hopping\n" + PLAIN,
    "tetgen": "17 3 0 0\n" + rows("{i} {} {} {}"),
    "pcd": "VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 17\nHEIGHT 1\n"
    "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS 17\nDATA ascii\n" + PLAIN,
    "large ids": rows("7000{i:02} {} {} {}"),
    "large ids last": rows("{} {} {} 7000{i:02}"),
    "ids with gaps, and a type": rows("{i}07 2 {} {} {}"),
    "ids beside a shifted sphere": rows("{i} {} {} {} 0.{i}", 3 * POINTS + 10),
    "slightly shifted": rows("{} {} {}", POINTS + 0.02),
    "normals": rows("{} {} {} {} {} {}", 5 * POINTS, POINTS),
    "colours": rows("{} {} {} 255 {i} 0"),
    "colours named": "x,y,z,r,g,b\n" + rows("{},{},{},255,{i},{k}00"),
    "extended xyz": "17\nProperties=species:S:1:spin-dir:R:3:pos:R:3\n"
    + rows("X {1} {2} {0} {0} {1} {2}"),
    "off with normals": "NOFF\n17 0 0\n" + rows("{0} {1} {2} {1} {2} {0}"),
    **{f"{each} numbers a line": wrapped(POINTS, each) for each in (2, 4, 5, 6, 9, 12)},
    "a counted list": "17\n" + wrapped(POINTS, 5),
    "a list with commas": wrapped(POINTS, 4, ", ").replace("\n", ",\n"),
    "all x, all y, all z": wrapped(POINTS.T, 5),
    "fortran data": "data x / &\n" + wrapped(POINTS, 6, ", ").replace("\n", ", &\n") + "/\n",
    "r matrix": r_head(1, 3) + rows("[{i},] {} {} {}"),
    "r wide matrix": sliced(r_head, "[{i},]"),
    "r vector": lines("[{i}] {} {} {}", POINTS),
    "matlab slices": "x =\n" + sliced(matlab_head),
    "matlab factor": "x =\n\n   1.0e+03 *\n\n" + rows(),
    "matlab on one line": "x = [" + rows("{} {} {};").replace("\n", " ")[:-2] + "];",
    "matlab with commas": "x = [" + rows("{}, {}, {};")[:-2] + "];\n",
    "julia": "17×3 Matrix{Float64}:\n" + PLAIN,
    "numpy single": repr(POINTS.astype("f4")),
    "numpy transposed": repr(POINTS.T),
    "numpy without commas": str(POINTS.T),
    "numpy scalars": repr([tuple(row) for row in POINTS]),
    "numpy rows": repr(list(POINTS)),
    "torch": repr(POINTS).replace("array", "tensor")[:-1] + ", dtype=torch.float64)",
    "python": f"# energy 106.05\npoints = {[tuple(row) for row in POINTS.tolist()]}\n",
    "mathematica": textwrap.fill(BRACES, 70),
    "mathematica with precisions": "Out[3]= " + BRACES.replace(",", "`16.,").replace("}`16.", "}"),
    "c": "static const float p[17][3] = {\n" + rows("  {{{}f, {}f, {}f}}, // {i}") + "};\n",
    "c list": "const double p[] = { " + wrapped(POINTS, 4, ", ").replace("\n", ",\n") + "};\n",
    "glsl": "vec3 p[17] = vec3[](\n" + rows("vec3({}, {}, {}),") + ");\n",
    "tuples": rows("({}, {}, {})"),
    "labelled tuples": rows("P{i} = ({}, {}, {})"),
    "a height beside a latitude": "lat,lon,elevation\n" + rows("{},{},{i}", LAT, LON),
}  # fmt: skip


@pytest.mark.parametrize("name", READ)
def test_a_layout_is_read(save, name):
    np.testing.assert_allclose(read(save(READ[name]))[0], POINTS, atol=2e-4)


B_ZERO = np.vstack([ZERO, POINTS[:9], ZERO, POINTS[9:]])
GRADIENTS = {
    "fsl": ("points", wrapped(B_ZERO.T, 19)),
    "fsl with nan": ("points", wrapped(np.where(B_ZERO, B_ZERO, np.nan).T, 19)),
    "by its name": ("dwi.bvec", rows("{} {} {}", B_ZERO)),
    "mrtrix": ("points", "0 0 0 0\n0 0 0 0\n" + rows("{} {} {} 3000")),
    "unit vectors at b = 0": ("points", "0 0 1 0\n" + rows("{} {} {} 10{i:02}") + "0 0 1 5\n"),
    "b first, in ms/µm²": ("points", "0 0 0 0\n0 0 0 0\n" + rows("2 {} {} {}")),
    "camino": ("points", "VERSION: BVECTOR\n" + "0 0 0 0\n" * 2 + rows("{} {} {} 1E9")),
    "named": ("points", "bval,x,y,z\n" + "0,1,0,0\n" * 2 + rows("1.5,{},{},{}")),
    "siemens": ("points", "[directions=19]\nNormalisation = none\n"
                + rows("Vector[{k}] = ( {}, {}, {} )", B_ZERO)),
}  # fmt: skip


@pytest.mark.parametrize("name", GRADIENTS)
def test_a_gradient_table_loses_its_unweighted_rows(save, name):
    file, content = GRADIENTS[name]
    points, told = read(save(content, file))
    np.testing.assert_allclose(points, POINTS, atol=1e-7)
    assert "2 of 19 rows, with b = 0, are left out" in told
    assert "antipodes" in told


@pytest.mark.parametrize(
    ("name", "kept", "out"), [("IsImaginary", "FALSE", "TRUE"), ("enabled", "1", "0")]
)
def test_flagged_rows_are_left_out(save, name, kept, out):
    points, told = read(save(f"x,y,z,{name}\n0,0,-0.1,{out}\n" + rows("{},{},{}," + kept)))
    np.testing.assert_allclose(points, POINTS, atol=1e-14)
    assert f"1 of 18 rows, flagged by {name}, is left out" in told


def test_azimuths_in_whole_degrees_are_no_ids(save):
    text = "azimuth polar type\n45 54.7356 1\n315 125.2644 1\n135 125.2644 2\n225 54.7356 1\n"
    np.testing.assert_allclose(np.abs(read(save(text))[0]), 3**-0.5, atol=1e-5)


def test_half_a_sphere_is_told():
    assert "antipodes" in read((points := minimum(40))[points @ [1, 2, 3] > 0])[1]
    assert not read(POINTS)[1]


LENGTHS = np.resize([1000, 2000, 3000], (17, 1))
ADVISED = {
    "lebedev": ("look like angles", rows("{} {} 0.0588", LON, 90 - LAT)),
    "radius": ("look like angles", rows("{} {} 2.5", LON, LAT)),
    "radius in millimetres": ("look like angles", rows("{},{},2500", LON % 360, LAT)),
    "radius first, in radians": ("look like angles", rows("100 {} {}", POLAR, AZIMUTH)),
    "unequal distances": ("look like angles", rows("{i} {} {} 2.{i}", LON, LAT)),
    "large ids": ("look like angles", rows("5000{i:02} {} {}", LAT, LON)),
    "labels": ("look like angles", rows("S{i} {} {}", LON, LAT)),
    "two rows": ("look like angles", wrapped([LON, LAT], 17)),
    "three rows": ("look like angles", wrapped([LON, LAT, np.full(17, 2.0)], 17)),
    "pairs, three numbers a line": ("look like angles", wrapped(np.c_[POLAR, AZIMUTH], 3)),
    "pairs, one number a line": ("look like angles", wrapped(np.c_[POLAR, AZIMUTH], 1)),
    "pandas": ("look like angles", pd.DataFrame(np.c_[AZIMUTH, POLAR]).to_csv(index=False)),
    "unknown names": ("look like angles", "alpha,beta\n" + rows("{},{}", AZIMUTH, POLAR)),
    "matlab factor": ("look like angles", "  1.0e+02 *\n" + rows("{} {}", LON / 100, LAT / 100)),
    "unwrapped": ("degrees or radians", "lon,lat\n"
                  + rows("{},{}", AZIMUTH + 2 * np.pi * np.arange(17), np.radians(LAT))),
    "unwrapped theta phi": ("degrees or radians", "theta phi\n"
                            + rows("{} {}", POLAR, AZIMUTH + 2 * np.pi * np.arange(17))),
    "nucleus": ("zero vector", "18\n\nAu 0 0 0\n" + rows("H {} {} {}")),
    "nucleus in a box": ("not on a sphere", "18\n\nAu 5 5 5\n" + rows("H {} {} {}", POINTS + 5)),
    "missing row": ("'NaN'", PLAIN + "NaN NaN NaN\n"),
    "scaled by b": ("not on a sphere", rows("{},{},{}", POINTS * LENGTHS)),
    "scaled, in three rows": ("not on a sphere", wrapped((POINTS * LENGTHS).T, 17)),
    "scaled, with weights": ("not on a sphere", rows("0.{i} {} {} {}", POINTS * LENGTHS)),
    "named distances": ("not on a sphere", "az el r\n" + rows("{} {} 2.{i}", LON, LAT)),
    "a set on each line": ("each of the 2 rows", wrapped(POINTS, 51) + wrapped(EVEN, 54)),
    "an energy and a set on each line": ("each of the 4 rows", "".join(
        "106.05 " + wrapped(minimum(17, seed), 51) for seed in range(4))),
}  # fmt: skip


@pytest.mark.parametrize("name", ADVISED)
def test_the_first_option_that_a_refusal_offers_reads_the_points(save, name):
    message, content = ADVISED[name]
    assert are_same(refused(save(content), message, POINTS)[0], POINTS)


def test_two_readings_are_both_named(save):
    refused(save(wrapped(EVEN, 6)), "columns 1,2,3 and columns 4,5,6", EVEN)
    for expected in (EVEN, SPINS):
        refused(save(rows("{} " * 6, EVEN, SPINS)), "columns 1,2,3 and columns 4,5,6", expected)


@pytest.mark.parametrize("radius", [1, 7.5])
@pytest.mark.parametrize("side", [1, -1])
def test_normals_beside_the_points_are_left_out(save, radius, side):
    points, notices = read(save(rows("{} " * 6, radius * EVEN, side * EVEN)))
    assert np.allclose(points, EVEN, atol=1e-5) and "columns 4, 5, 6 are left out" in notices


def test_tangents_are_not_more_points(save):
    east = np.cross(EVEN, [0, 0, 1]) / np.hypot(*EVEN.T[:2])[:, None]
    refused(save(rows("{} " * 9, EVEN, east, np.cross(EVEN, east))), "both lie on a sphere", EVEN)


def test_vectors_of_angles_in_a_matlab_file(tmp_path):
    turns = np.linspace(0, 6, 17)
    savemat(tmp_path / "a.mat", {"a": AZIMUTH, "b": POLAR, "c": turns, "w": np.ones(17)})
    refused(tmp_path / "a.mat", "look like angles", POINTS)
    savemat(tmp_path / "b.mat", {"tri": np.arange(30).reshape(10, 3), "dirs": np.c_[LON, LAT]})
    refused(tmp_path / "b.mat", "--variable dirs", POINTS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3\n18\n" + PLAIN, "line 2 states 18 points, but 17 follow"),
        ("3\n17\n" + rows("{} {} {}", POINTS[:3]), "line 2 states 17 points"),
        ("17 3\n" + rows("{} {} {}", POINTS[:4]), "line 1 states 17 points"),
        ("3\n\n" + rows("{} {} {}", POINTS[:2]), "states N = 3, but holds 2"),
        ("18 106.05\n" + PLAIN, "line 1 states 18 points"),
        ("18\n17\n" + PLAIN, "line 1 states 18 points"),
        (PLAIN + "1 2 3\n2 3 4\n", "not on a sphere"),
        ("0.6 0.8\n" + PLAIN, "line 1 has 2 values"),
        ("18\n" + wrapped(POINTS, 5), "line 1 states 18 points"),
        ("18\n" + wrapped(POINTS, 1), "cut off"),
        (wrapped(POINTS.ravel()[:-1], 4), "cut off"),
        (textwrap.fill(BRACES, 70)[:-40], "cut off"),
        (sliced(matlab_head)[:-11], "cut off"),
        (np.array2string(POINTS, threshold=9), "not printed"),
        (np.array2string(POINTS.T, threshold=9), "not printed"),
        (pd.DataFrame(POINTS).to_string(max_rows=8), "not printed"),
    ],
    ids=lambda value: value[:20],
)
def test_a_part_is_never_read_for_the_whole(save, content, message):
    refused(save(content), message)


def test_sets_that_each_start_with_an_energy_stay_apart(save):
    path = save("106.05\n" + PLAIN + "120.08\n" + rows("{} {} {}", EVEN))
    refused(path, "2 sets of points")
    assert are_same(read(path, frame=2)[0], EVEN)


@pytest.mark.parametrize("size", [4, 5])
def test_few_points_fix_a_centre_only_if_it_is_their_mean(size):
    points = minimum(size)
    assert are_same(read(40 * points + [100, 250, 0])[0], points)
    refused(40 * POINTS[:size] + [100, 250, 0], f"{size} points do not fix the centre")
