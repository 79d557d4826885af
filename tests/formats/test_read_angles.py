"""Angles in any convention are read right or refused, and no offered option misleads."""

import json

import numpy as np
import pandas as pd
import pytest

from catalog.errors import InputError
from catalog.formats.readers.records import Options
from catalog.formats.readers.text import read_text
from catalog.geometry.sphere import random_points, to_angles
from tests.formats.angles import (
    CAP,
    ICOSAHEDRON,
    ROOM,
    SETS,
    UNEVEN,
    congruent,
    degrees,
    outcomes,
    table,
)
from tests.formats.reading import lines, minimum, read, refused

FILES = 400


BVEF = "<Electrode><Name>E{i}</Name><Theta>{signed}</Theta><Phi>{front}</Phi></Electrode>"
REACHED = {
    "easycap": ("Site Theta Phi\n{}", "E{i} {signed} {front}"),
    "no labels": ("theta,phi\n{}", "{signed},{front}"),
    "besa": ("{}", "EEG E{i} {signed} {front} 85"),
    "biosemi": ("Electrode;θ (Inclination);φ (Azimuth)\n{}", "A{i};{signed};{front}"),
    "brainvision": ("<Electrodes>{}</Electrodes>", BVEF),
    "eeglab": ("label theta phi\n{}", "E{i} {az} {lat}"),
    "eeglab without a header": ("{}", "{i} {az} {lat} E{i}"),
    "over the pole": ("Azimuth,Elevation\n{}", "{front},{over}"),
    "keyword": ("# id dist azim elev conn\n{}", "add_spkr S{i} 2.0 {az} {lat}"),
    "keyword and numbers": ("# id dist azim elev conn\n{}", "add_spkr {i} 2.0 {az} {lat}"),
    "keyword and port": ("# id azim elev conn\n{}", "add_spkr S{i} {az} {lat} out{i}"),
    "one type": ("# type azim elev gain\n{}", "dome {az} {lat} 1.{i}"),
    "ranges": ("phi [-pi..pi];polar [0, pi]\n{}", "{az_rad};{polar_rad}"),
    "formula": ("# x = sin(theta) cos(phi)\n# took 3 hours\naz polar\n{}", "{az} {polar}"),
    "cosine beside": ("az,polar,cos_theta\n{}", "{az},{polar},{z}"),
}


@pytest.mark.parametrize("points", SETS)
@pytest.mark.parametrize("name", REACHED)
def test_a_convention_is_read_or_the_one_offer_reads_it(save, name, points):
    around, row = REACHED[name]
    [found] = outcomes(save(around.format(table(row, SETS[points]))))
    assert congruent(found, SETS[points])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Electrode Azimuth Latitude", "E{i} {signed} {front}"),  # as BESA calls them
        ("az,elevation (from the pole)", "{az},{polar}"),
        ("lat lon", "{az} {lat}"),
    ],
)
def test_only_even_points_speak_against_a_header(save, header, row):
    refused(save(f"{header}\n{table(row, CAP)}"), "columns must name|not understood")
    [found] = outcomes(save(f"{header}\n{table(row, ICOSAHEDRON)}"))
    assert congruent(found, ICOSAHEDRON)


@pytest.mark.parametrize(("role", "name"), [("polar", "signed"), ("latitude", "over")])
def test_any_angle_is_read_once_the_user_has_named_it(save, role, name):
    points = random_points(6, np.random.default_rng(1))
    path = save("Site Theta Phi\n" + table(f"E{{i}} {{{name}}} {{front}}", points))
    found, told = read(path, columns=f"label,{role},azimuth")
    np.testing.assert_allclose(found, points, atol=1e-7)
    assert "passes a pole" in told


def test_an_uneven_layout_with_radii_hears_of_directions(save):
    rows = table("  - {{position: {{az: {az}, el: {lat}, r: 2.{i}}}}}", ROOM)
    refused(save("speakers:\n" + rows), "not on a sphere.*--directions", ROOM)


@pytest.mark.parametrize("header", ["label,x,y", "name,X (mm),Z (mm)"])
def test_a_missing_coordinate_is_named(save, header):
    missing = "z" if "y" in header else "y"
    refused(save(header + "\n" + lines("P{i},{},{}", CAP)), f"there is no {missing} among")


DOME = np.c_[UNEVEN[:, :2], np.abs(UNEVEN[:, 2])]


@pytest.mark.parametrize("points", [ICOSAHEDRON, UNEVEN])
def test_no_option_is_offered_for_parts_or_functions_of_angles(save, points):
    polar, azimuth = to_angles(points)
    functions = np.c_[np.cos(azimuth), np.sin(azimuth), np.cos(polar)]
    refused(save("cos_phi,sin_phi,cos_theta\n" + lines("{},{},{}", functions)), "'cos'")
    angles = np.c_[degrees(points)["lat"], degrees(points)["az"]]
    refused(save("lat lon\n" + lines("{} {}", 60 * angles)), "outside -90 to 90")
    parts = np.c_[np.trunc(angles), 60 * (np.abs(angles) % 1)]
    for header in ("lat lon\n", ""):
        refused(save(header + lines("{0:.0f} {2} {1:.0f} {3}", parts)), "degrees and minutes")


@pytest.mark.parametrize("points", [DOME, UNEVEN])
def test_an_elevation_from_the_zenith_is_read_once_it_is_named(save, points):
    path = save("# elevation is measured from the zenith\naz el\n" + table("{az} {polar}", points))
    with pytest.raises(InputError, match=r"from the zenith.*columns must name"):
        read(path)
    assert congruent(read(path, columns="azimuth,polar")[0], points)


@pytest.mark.parametrize("header", ["Theta,Phi\n", ""])
@pytest.mark.parametrize("theta", ["sweep", "round"])
def test_a_polar_angle_that_goes_round_is_not_taken_for_an_azimuth(save, header, theta):
    rng = np.random.default_rng(5)
    for points in (random_points(size, rng) for size in (7, 9, 12, 16, 80)):
        path = save(header + table(f"{{{theta}}},{{cut}}", points))
        assert all(congruent(each, points) for each in outcomes(path))
        assert congruent(read(path, columns="polar,azimuth")[0], points)


@pytest.mark.parametrize("header", ["pan,tilt\n", "lateral,polar\n", "theta,phi\n", ""])
@pytest.mark.parametrize(
    "row", ["{az:.0f},{lat:.0f}", "{polar:.0f},{az:.0f}", "{az:.0f},{polar:.0f}"]
)
def test_whole_degrees_are_no_decimal_commas(save, header, row):
    path = save(header + table(row, ROOM))
    assert all(congruent(each, ROOM) for each in outcomes(path))
    assert next(read_text(path.read_bytes(), Options())).values.shape == (len(ROOM), 2)


def test_an_azimuth_that_goes_round_is_not_offered_as_a_polar_angle(save):
    angles = degrees(ROOM[:11])
    path = save("theta,phi\n" + lines("{},{}", np.c_[angles["signed"], angles["front"] % 360]))
    assert all(congruent(each, ROOM[:11]) for each in outcomes(path))


def test_a_refusal_names_the_cause_and_not_the_sphere(save):
    refused(save("x,y,gain\n" + lines("{0},{1},2.{i}", UNEVEN)), "there is no z among")
    with pytest.raises(InputError, match="look like angles"):
        read(save(table("EEG E{i} {signed} {front} 1.0", DOME)))


def test_a_column_of_coordinates_is_no_list_of_points(save):
    frame = pd.DataFrame({"x": ICOSAHEDRON[:, 0], "y": minimum(4).ravel()})
    refused(save(frame.to_json(orient="records")), "there is no z among")
    assert congruent(read(save(json.dumps({"x": CAP.ravel().tolist(), "y": [1, 2]})))[0], CAP)


@pytest.mark.parametrize(
    "header",
    [
        "LON_DD,LAT_DD",
        "decimalLongitude,decimalLatitude",
        "Azimut [°],Elevation [°]",
        "ra_deg,dec_deg",
        "RA,Dec",
    ],
)
def test_usual_names_of_maps_and_star_lists_are_read(save, header):
    assert congruent(read(save(f"{header}\n" + table("{az},{lat}", UNEVEN)))[0], UNEVEN)


@pytest.mark.parametrize("header", ["ra,dec,az,el", "Nov,Dec,lon,lat"])
def test_ra_and_dec_yield_to_other_angles(save, header):
    text = f"{header}\n" + table("1.{i},2.{i},{az},{lat}", UNEVEN)
    assert congruent(read(save(text))[0], UNEVEN)


# Half a turn in each unit, and the ways to spell it.
UNITS = [
    (180, ["deg", "degrees", "°"]),
    (np.pi, ["rad", "radians"]),
    (200, ["gon", "grad", "gradians"]),
    (1, ["pi", "π", "pi rad", "semicircles"]),
    (12, ["hours", "hr"]),
    (0.5, ["turns", "rev", "2pi"]),
    (1000 * np.pi, ["mrad"]),
    (10_800, ["arcmin"]),
    (128, ["brad", "steps"]),
]
# The two angles, each with the names that it goes by.
AROUND, GREEK = ["azimuth", "az", "lon"], (["theta", "Theta", "θ"], ["phi", "Phi", "φ"])
CONVENTIONS = [
    (("polar", "az"), (["polar", "colatitude", "inclination"], AROUND)),
    (("lat", "az"), (["lat", "elevation", "el"], AROUND)),
    (("signed", "front"), (["polar", "Inclination"], AROUND)),
    (("over", "front"), (["Elevation"], AROUND)),
    *((pair, GREEK) for pair in [("polar", "az"), ("az", "polar"), ("az", "lat")]),
    *((pair, GREEK) for pair in [("signed", "front"), ("sweep", "cut"), ("round", "cut")]),
]


def written(points, rng):
    """The points as angles, in a random convention, unit, header and format."""

    def one(choices):
        return choices[rng.integers(len(choices))]

    (pair, names), (half, words) = one(CONVENTIONS), one(UNITS[:2] if one([0, 1]) else UNITS)
    angles, word = degrees(points), one(words)
    angles["az"] %= 360
    angles["az"] -= 360 * (angles["az"] > 180) * one([0, 1])
    places = ["{} ({})", "{} [{}]", "{}_{}", "{}/{}", "{} in {}", "above"]
    place = one(places + ["{}"] * 4 * (half in (180, np.pi)))
    columns = {
        (one(each) if place == "above" else place.format(one(each), word)): angles[key] * half / 180
        for key, each in list(zip(pair, names, strict=True))[:: one([1, -1])]
    }
    frame = pd.DataFrame(columns).round(8)
    if one([0, 1]):
        frame.insert(0, "label", [f"E{k}" for k in range(len(points))])
    if one([0, 0, 1]):
        frame["weight"] = rng.uniform(0.05, 0.1, len(points)).round(4)
    if one([0, 0, 0, 1]):
        unit = {"unit": word} if place == "above" else {}
        return json.dumps(unit | {"points": frame.to_dict(one(["records", "list"]))})
    title = one(["# angles in {}\n", "Unit: {}\n"]).format(word) * (place == "above")
    header = place not in ("above", "{}") or pair[0] == "over" or one([True, True, False])
    return title + frame.to_csv(sep=one(",;\t"), index=False, header=header)


def test_random_conventions_units_and_headers(save):
    rng = np.random.default_rng(26)
    sets = [minimum(size, size) for size in (4, 6, 9, 12, 20, 32, 47)]
    sets += [CAP, ROOM, (dense := minimum(90))[dense[:, 2] > -0.4]]
    sets += [random_points(size, rng) for size in (8, 15, 60)]
    reached = 0
    for _ in range(FILES):
        points = sets[rng.integers(len(sets))]
        results = outcomes(save(text := written(points, rng)))
        assert all(congruent(each, points) for each in results), text
        reached += bool(results)
    assert reached > 0.45 * FILES  # two in five have a unit that is not read
