"""Text files, as people and programs write them."""

import bz2
import gzip
import lzma

import numpy as np
import pytest

from catalog.errors import CatalogWarning, InputError
from catalog.formats.readers import read_points, read_sets
from catalog.geometry.sphere import random_points, to_angles
from tests.formats.reading import refused

pytestmark = pytest.mark.filterwarnings("error")

POINTS = random_points(14, np.random.default_rng(3))
OTHER = random_points(9, np.random.default_rng(4))
POLAR, AZIMUTH = to_angles(POINTS)
LAT, LON = 90 - np.degrees(POLAR), np.degrees(AZIMUTH)


def rows(form="{} {} {}", values=POINTS):
    return "".join(form.format(*row, i=i) + "\n" for i, row in enumerate(values.tolist(), 1))


def pairs(first, second, form="{} {}"):
    return rows(form, np.column_stack([first, second]))


def commas(text):
    return text.replace(".", ",")


def xyz(points=POINTS, comment="a comment"):
    return f"{len(points)}\n{comment}\n" + rows("He {} {} {}", points)


def with_line(text, place, line):
    lines = text.splitlines()
    lines[place - 1] = line
    return "\n".join(lines) + "\n"


TITLED = "Points de Poincaré, 20 °C\nx;y;z\n" + rows("{};{};{}")
SAME = {
    "plain": rows(),
    "no final newline": rows().rstrip(),
    "crlf": rows().replace("\n", "\r\n"),
    "cr": rows().replace("\n", "\r"),
    "cr cr lf": xyz().replace("\n", "\r\r\n"),
    "dos end mark": rows() + "\x1a",
    **{name: TITLED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: TITLED.encode(name) for name in ("utf-32", "cp1252", "cp850", "mac_roman")},
    "shift-jis": ("点の座標\n" + rows()).encode("cp932"),
    "mark before a count": xyz().encode("utf-8-sig"),
    "gzip": gzip.compress(xyz().encode()),
    "bzip2": bz2.compress(xyz().encode()),
    "xz": lzma.compress(xyz().encode()),
    "csv": rows("{},{},{}"),
    "csv with spaces": rows("{}, {}, {}"),
    "csv quoted": '"X","Y","Z"\n' + rows('"{}","{}","{}"'),
    "csv quoted decimal commas": commas(rows('"{}","{}","{}"')),
    "csv trailing separators": "x,y,z,,\n" + rows("{},{},{},,") + ",,,,\n",
    "csv empty first column": ",x,y,z\n" + rows(",{},{},{}"),
    "csv of pandas": ",x,y,z\n" + rows("{i},{},{},{}"),
    "csv with an id for each point": "id,x,y,z\n" + rows("p{i},{},{},{}"),
    "csv permuted": "Z (m),weight,X (m),Y (m)\n" + rows("{2},0.5,{0},{1}"),
    "csv with notes": "x,y,z,note\n" + rows("{},{},{},").replace(",\n", ",first one\n", 1),
    "csv with much text": "a,b,c,d,x,y,z\n" + rows("some,more,idle,words,{},{},{}"),
    "csv with units": "x,y,z\nm,m,m\n-,-,-\n" + rows("{},{},{}"),
    "semicolons": "sep=;\nx;y;z\n" + commas(rows("{};{};{}")),
    "spaces and decimal commas": commas(rows()),
    "tsv": "name\tx\ty\tz\n" + rows("point {i}\t{}\t{}\t{}"),
    "tsv decimal commas": commas(rows("{}\t{}\t{}")),
    "tabs and spaces": rows("He {}\t\t{}\t{}"),
    "markdown": "| x | y | z |\n|---|---|---|\n" + rows("| {} | {} | {} |"),
    "fortran": rows("{:25.16E}{:25.16E}{:25.16E}").replace("E", "D"),
    "fortran lower case": rows("{:.16e} {:.16e} {:.16e}").replace("e", "d"),
    "run together": rows("{: .15f}{: .15f}{: .15f}"),
    "unicode minus": rows("{}\xa0{}\xa0{}").replace("-", "−"),
    "titles": "Table 1\nEnergy = 69.3\nN = 14\n\n" + rows(),
    "comments": "# one\n% two\n" + rows("{} {} {}  # point {i}\n! more"),
    "empty rows": "\n\n" + rows("{} {} {}\n  "),
    "index": rows("{i} {} {} {}"),
    "weights": rows("{} {} {} 0.{i}"),
    "large equal weights": rows("{} {} {} 1000"),
    "weights first": rows("0.{i} {} {} {}"),
    "index and weights": rows("{i} {} {} {} 0.07"),
    "header of R": '"x" "y" "z"\n' + rows('"{i}" {} {} {}'),
    "count alone": "14\n" + rows(),
    "count and dimension": "3 14\n" + rows(),
    "one number a line": rows("{}\n{}\n{}"),
    "one number a line, decimal commas": commas(rows("{}\n{}\n{}")),
    "one number a line, counted": "14\n" + rows("{}\n{}\n{}"),
    "one line": rows().replace("\n", " "),
    "transposed": "\n".join(" ".join(map(str, row)) for row in POINTS.T.tolist()),
    "xyz": xyz(),
    "xyz empty comment": xyz(comment=""),
    "xyz numbers as comment": xyz(comment="1.0 2.0 3.0"),
    "xyz frame number as comment": xyz(comment="7"),
    "xyz sodium": xyz().replace("He", "Na"),
    "xyz atomic numbers": xyz().replace("He", "2"),
    "xyz titled": "My points\n" + xyz(),
    "extended xyz": "14\nPROPERTIES=species:S:1:velo:R:3:pos:R:3\n"
    + rows("X {1} {2} {0} {0} {1} {2}"),
    "off": "OFF\n# comment\n14 1 0\n" + rows() + "3 0 1 2\n",
    "printed array": np.array2string(POINTS, precision=16),
    "mathematica": "{" + rows("{{{}, {}, {}}},").rstrip(",\n") + "}",
    "matlab source": "x = [\n" + rows("{} {} {};") + "];\n",
    "theta phi": "theta phi\n" + pairs(POLAR, AZIMUTH),
    "greek": "φ;θ\n" + pairs(AZIMUTH % (2 * np.pi), POLAR, "{};{}"),
    "degrees": "# Theta (deg)  Phi (deg)\n" + pairs(np.degrees(POLAR), LON),
    "degrees unstated": "azimuth,colatitude\n" + pairs(LON, np.degrees(POLAR), "{},{}"),
    "lat lon": "Name,LATITUDE,LONGITUDE\n" + pairs(LAT, LON, "Place {i},{},{}"),
    "lon lat": "lon_deg\tlat_deg\n" + pairs(LON % 360, LAT, "{}\t{}"),
    "lat lon radians": "lat lon\n" + pairs(np.radians(LAT), AZIMUTH),
    "lat lon in prose": "# Latitude and longitude in degrees\n" + pairs(LAT, LON, "{i} {} {}"),
    "lat lon with a word more": "# lat lon pairs\n" + pairs(LAT, LON, "{i} {} {}"),
    "degree signs": ("Lat;Lon\n" + commas(pairs(LAT, LON, "{}°;{}°"))).encode("cp1252"),
    "radius and angles": "r theta phi\n" + pairs(POLAR, AZIMUTH, "1 {} {}"),
    "a title that speaks of angles": "# from lat lon\n" + rows(),
    "xyz sulphur": xyz().replace("He", "S"),
    "transposed with labels": "".join(
        f"{name},{','.join(map(str, row))}\n" for name, row in zip("xyz", POINTS.T, strict=True)
    ),
    "dirgen": "# command_history: dirgen 14 out.txt\n" + pairs(AZIMUTH, POLAR),
}


@pytest.mark.parametrize("name", SAME)
def test_a_form_gives_the_same_points(save, name):
    np.testing.assert_allclose(read_points(save(SAME[name])), POINTS, rtol=0, atol=1e-14)


NOTICED = {
    "radius 6371 is rescaled": rows(values=6371 * POINTS),
    "radius 1e-200 is rescaled": rows(values=1e-200 * POINTS),
    "radius 1e\\+200 is rescaled": rows(values=1e200 * POINTS),
    "up to 1.0e-03 off": rows(values=POINTS * np.linspace(1, 1.001, 14)[:, None]),
    r"centre \(5, 5, 5\)": xyz(POINTS + 5),
    "line 15 on is left out": rows() + "End of data\n",
    "line 16 on is left out": "name,lat,lon\n" + pairs(LAT, LON, "a,{},{}") + "Total,1.5,2.5\n",
    "phi is read as the polar angle": "theta phi\n" + pairs(AZIMUTH, POLAR),
    "phi is read as the latitude": "theta phi\n" + pairs(LON, LAT),
    "2 groups of rows": rows(values=POINTS[:7]) + "\n" + rows(values=POINTS[7:]),
}


@pytest.mark.parametrize("notice", NOTICED)
def test_what_is_done_to_the_points_is_told(save, notice):
    with pytest.warns(CatalogWarning, match=notice):
        np.testing.assert_allclose(read_points(save(NOTICED[notice])), POINTS, rtol=0, atol=1e-14)


REFUSED = [
    (with_line(rows(), 9, rows().splitlines()[1]), r"point 9 \(line 9\) repeats point 2"),
    (with_line(xyz(), 5, "He 0 0 0"), r"point 3 \(line 5\) is the zero vector"),
    (with_line(xyz(), 5, "He 0 0 1.1"), r"not on a sphere: point 3 \(line 5\)"),
    (with_line(xyz(), 5, "He 0 NaN 1"), "line 5 has 'NaN'"),
    (with_line(rows(), 3, "0 1e999 1"), "line 3 has '1e999'"),
    (with_line(rows("{},{},{}"), 3, "0.6,,0.8"), "line 3 has an empty cell"),
    ("i,x,y,z\n" + rows("{i},{},{},"), "line 2 has an empty cell"),
    (with_line(rows(), 6, "some other words"), "line 6 is not a row of numbers"),
    (with_line(rows(), 6, "0.6 0.8"), "line 6 has 2 values"),
    (with_line(rows(), 6, "0,6 0,8 0"), "one decimal mark"),
    (with_line(xyz(), 1, "15"), "line 1 states 15 points, but 14 follow"),
    (with_line(xyz(), 1, "13"), "line 1 states 13 points, but 14 follow"),
    ("13\n" + rows(), "line 1 states 13 points, but 14 follow"),
    ("9" * 18 + "\n\n" + rows(), "but 14 follow"),
    ("# N = 15\n" + rows(), "states N = 15, but holds 14"),
    (xyz() + "9\ncomment\n", "line 17 states 9 points, but 0 follow"),
    (rows()[:-12], "line 14 ends within a number"),
    (rows()[:-30], "line 14 has 2 values.*cut off"),
    (rows("He {} {} {}") + "He", "line 15 has no numbers"),
    (rows("{}\n{}\n{}") + "0.5\n", "cut off at line 43"),
    ("OFF\n14 2 0\n" + rows() + "3 0 1 2\n", "cut off"),
    (gzip.compress(xyz().encode())[:-20], "cut off"),
    (xyz().encode("utf-16")[:-1], "cut off"),
    (pairs(AZIMUTH, POLAR), "two columns without a header"),
    ("lat lon\n" + pairs(LON, LAT), "latitude angle .* outside -90 to 90 degrees"),
    ("lat lon\n" + pairs(LAT / 200, LON / 400), "degrees or radians"),
    ("theta phi\n" + pairs(POLAR, np.abs(AZIMUTH)), "do not show whether theta or phi"),
    ("theta(deg) phi(rad)\n" + pairs(np.degrees(POLAR), AZIMUTH), "both degrees and radians"),
    ("lat,h,lon\n" + pairs(LAT, LON, "{},S,{}").replace("S", "N", 3), "south and west"),
    ("lat,lon,height\n" + pairs(LAT, LON, "{},{} W,{i}"), "line 2 has '.* W'"),
    (rows(values=np.eye(3)[:1]), "at least 2 points"),
    ("", "no points"),
    ("x,y,z\n", "no points"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
]
# What the options that these offer must give.
ADVISED = {
    r"point 3 \(line 5\) is the zero vector": np.delete(POINTS, 2, axis=0),
    r"not on a sphere: point 3 \(line 5\)": np.vstack([np.delete(POINTS, 2, axis=0), [0, 0, 1]]),
    "two columns without a header": POINTS,
}


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[each[1] for each in REFUSED])
def test_a_fault_is_refused_by_name(save, content, message):
    refused(save(content), message, ADVISED.get(message))


@pytest.mark.parametrize("place", [1, 14])
@pytest.mark.parametrize(
    "line", ["NaN NaN NaN", "0.6 n/a ?", "0.6 abc def", "O.6 0.8 0", "*0.6 *0.8 *0", "#N/A 0 1"]
)
def test_a_damaged_first_or_last_row_is_not_taken_for_a_title(save, place, line):
    others = np.delete(POINTS, place - 1, axis=0) if line[0] in "N*" else None
    refused(save(with_line(rows(), place, line)), f"line {place} has", others)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (pairs(AZIMUTH, POLAR), {"columns": "azimuth,polar"}),
        (pairs(LAT, LON, "{i},{},{}"), {"columns": ["index", "lat", "lon"], "angles": "DEG"}),
        ("lat lon\n" + pairs(LON, LAT), {"columns": "lon,lat"}),
        (rows("{1} {2} {0} {0} {1} {2}"), {"columns": (4, 5, 6)}),
        (rows().encode("cp500"), {"encoding": "cp500"}),
        (xyz(OTHER) + xyz(), {"frame": 2}),
    ],
)
def test_options_settle_what_the_file_cannot(save, content, options):
    np.testing.assert_allclose(read_points(save(content), **options), POINTS, rtol=0, atol=1e-14)


def test_one_comma_separates_whole_numbers_if_two_columns_are_named(save):
    path = save("lat,lon\n90,0\n0,0\n0,90\n0,180\n0,270\n-90,0\n")
    np.testing.assert_allclose(np.abs(read_points(path)).sum(axis=0), 2)
    with pytest.raises(InputError):
        read_points(path, decimal=",")


@pytest.mark.parametrize(
    "options",
    [
        {"frame": 0},
        {"frame": 2},
        {"angles": "grads"},
        {"columns": "1,2,9"},
        {"columns": "a,b,c"},
        {"decimal": ";"},
        {"encoding": "none"},
        {"encoding": "zlib"},
        {"variable": "x"},
        {"colour": "red"},
    ],
)
def test_a_bad_option_is_refused(save, options):
    with pytest.raises(InputError):
        read_points(save(rows()), **options)


@pytest.mark.parametrize(
    "content",
    [
        xyz() + "\n" + xyz(OTHER, ""),
        "frame,x,y,z\n" + rows("1,{},{},{}") + rows("2,{},{},{}", OTHER),
        "# name: a\n" + rows() + "\n# name: b\n" + rows(values=OTHER),
    ],
)
def test_several_sets_are_told_and_kept_apart(save, content):
    with pytest.raises(InputError, match=r"2 sets of points.*frame"):
        read_points(save(content))
    first, second = read_sets(save(content))
    assert np.array_equal(first.points, POINTS)
    assert np.array_equal(second.points, OTHER)


def test_frames_that_are_all_off_the_sphere_are_refused_for_that(save):
    cluster = POINTS * np.linspace(0.5, 2, 14)[:, None]
    with pytest.raises(InputError, match="frame 1, lines 3-16: the points are not on a sphere"):
        read_points(save(xyz(cluster) + xyz(2 * cluster)))


def test_an_id_that_is_quoted_as_ase_does_it(save):
    [found] = read_sets(save(xyz(comment=r'potential=log id="_JSON \"123\""')))
    assert found.claims.id == "123"


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "missing.xyz", tmp_path):
        with pytest.raises(InputError, match="cannot read the file"):
            read_points(path)
