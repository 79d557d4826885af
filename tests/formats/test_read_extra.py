"""A number for each point: from a column beside the points, or from a file of its own."""

import numpy as np
import pandas as pd
import pytest

from catalog.errors import InputError
from catalog.formats.readers import read_centres, read_numbers, read_set
from catalog.geometry.sphere import to_angles
from tests.formats.reading import lines, minimum

pytestmark = pytest.mark.filterwarnings("ignore::catalog.errors.CatalogWarning")

POINTS, RADII = minimum(9), np.linspace(0.04, 0.08, 9)
ROWS = np.column_stack([4 * POINTS, RADII])
CSV = lines("{},{},{},{}", ROWS)
SPACED = CSV.replace(",", " ")


@pytest.mark.parametrize(
    ("content", "extra"),
    [
        ("x,y,z,radius\n" + CSV, "radius"),
        ("x_um,y_um,z_um,radius_um\n" + CSV, "radius"),
        ("x (µm),y (µm),z (µm),Radius (um)\n" + CSV, "radius"),
        ("# x [μm] y [μm] z [μm] r [μm]\n" + SPACED, "radius"),
        ("x / µm y / µm z / µm radius / µm\n" + SPACED, "radius"),
        ("x,y,z,Pore size (microns)\n" + CSV, "pore_size"),
        ("x y z a\n" + lines("P{i} {} {} {} {}", ROWS), "a"),
        ("on,x,y,z,r,enabled\n0,0,0,1,9,0\n" + lines("1,{},{},{},{},1", ROWS), "r"),
        (CSV, 4),
        (lines("{3} {0} {1} {2}", ROWS), "1"),
    ],
)
def test_a_column_comes_unscaled_beside_its_points(save, content, extra):
    found = read_set(save(content), extra=extra)
    np.testing.assert_allclose(found.points, POINTS, atol=1e-14)
    assert found.radius == pytest.approx(4)
    assert np.array_equal(found.extra, RADII)


@pytest.mark.parametrize("count", range(1, 6))
def test_few_windows_keep_their_rows(save, count):
    found = read_centres(save(lines("{} {} {} {}", ROWS[:count])), extra=4)
    np.testing.assert_allclose(found.points, POINTS[:count], atol=1e-14)
    assert np.array_equal(found.extra, RADII[:count])


def test_beside_angles_the_column_is_no_distance(save):
    rows = lines("{} {} {}", np.column_stack([*to_angles(POINTS), RADII]))
    for header, columns in (("theta phi radius\n", None), ("", "polar,azimuth,radius")):
        found = read_set(save(header + rows), extra="radius", columns=columns)
        np.testing.assert_allclose(found.points, POINTS, atol=1e-14)
        assert np.array_equal(found.extra, RADII)


def test_a_data_frame_and_a_workbook_have_columns_too(tmp_path):
    frame = pd.DataFrame(ROWS, columns=["x", "y", "z", "radius"])
    frame.to_excel(tmp_path / "a.xlsx")
    for source in (frame, tmp_path / "a.xlsx"):
        np.testing.assert_allclose(read_set(source, extra="radius").extra, RADII)


@pytest.mark.parametrize(
    ("content", "extra", "message"),
    [
        ("x,y,z,w\n" + CSV, "radius", "no column is 'radius': the table has 4, x, y, z, w"),
        (CSV, 5, "no column is '5'"),
        ("x,y,z,r\n" + CSV, 3, "z is a coordinate"),
        ("x_um,y_um,z_um,r_nm\n" + CSV, "r", "both µm and nm"),
        ("x,y,z,r\n" + CSV.replace(",0.08\n", ",\n"), "r", r"\(line 10\) has no finite number"),
        (lines("{} " * 10, np.c_[POINTS.T, np.ones(3)]), 10, "a row of its own"),
        (str(ROWS.tolist()), 4, "only a text table or a workbook"),
    ],
)
def test_a_column_that_cannot_serve_is_refused(save, content, extra, message):
    with pytest.raises(InputError, match=message):
        read_set(save(content), extra=extra)


@pytest.mark.parametrize(
    "content",
    ["0.5\n2\n", "radius (µm)\r\n0.5\r\n2", "# pores\nr\n0,5\n\n2,0\n", '"r"\n5e-1\n2 # big\n'],
)
def test_a_file_of_numbers(save, content):
    assert read_numbers(save(content)).tolist() == [0.5, 2]


@pytest.mark.parametrize("content", ["", "r\n", "nan\n1\n", "1\nr\n2\n", "0.1 0.2\n", "1 um\n2\n"])
def test_a_file_of_other_things_than_numbers_is_refused(save, content):
    with pytest.raises(InputError, match=r"no numbers|line \d is not one finite number"):
        read_numbers(save(content))


def test_numbers_in_a_numpy_file(tmp_path):
    np.save(file := tmp_path / "a.npy", RADII)
    assert np.array_equal(read_numbers(file), RADII)
    np.save(file, ROWS)
    with pytest.raises(InputError, match="one vector"):
        read_numbers(file)
