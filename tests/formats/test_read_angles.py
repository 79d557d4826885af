"""Angles in any convention and unit are read right or refused, and no offered option misleads."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from catalog.errors import InputError
from catalog.formats.readers.records import Options
from catalog.formats.readers.text import read_text
from catalog.geometry.sphere import from_angles, random_points, to_angles
from tests.formats.reading import lines, minimum, offers, read, refused

FILES = 400
# The 10-20 system, as a signed polar angle and an azimuth in degrees.
TEN_TWENTY = np.array([
    (0, 0), (46, 90), (46, -90), (46, 0), (-46, 0), (92, 0), (-92, 0),
    *((side * polar, side * front * azimuth) for side in (1, -1) for front in (1, -1)
      for polar, azimuth in [(92, 72), (92, 36), (60, 51)]),
])  # fmt: skip
CAP = from_angles(*np.radians(TEN_TWENTY.T))
ROOM = from_angles(
    np.radians([90] * 7 + [55] * 4 + [105]),
    np.radians([0, 30, -30, 90, -90, 140, -140, 45, -45, 135, -135, 10]),
)
ICOSAHEDRON = minimum(12)
SETS = {"icosahedron": ICOSAHEDRON, "cap": CAP}


def degrees(points):
    """The angles of the points by name. "cut" and "front" are azimuths within half a turn."""
    polar, azimuth = np.degrees(to_angles(points))
    azimuth = (azimuth + 180) % 360 - 180
    behind = np.abs(azimuth) > 90 + 1e-9
    below = azimuth < 0
    return {
        "sweep": np.where(below, -polar, polar),  # as antennas are measured
        "round": np.where(below, 360 - polar, polar),
        "cut": azimuth + 180 * below,
        "polar": polar,
        "lat": 90 - polar,
        "az": azimuth,
        "signed": np.where(behind, -polar, polar),
        "over": np.where(behind, 90 + polar, 90 - polar),
        "front": azimuth - behind * np.copysign(180, azimuth),
    }


def table(form, points):
    """A line for each point. The form may use the names of `degrees`, and some other units."""
    columns = degrees(points)
    for name in ("polar", "lat", "az"):
        for unit, half in {"rad": np.pi, "gon": 200, "pi": 1, "h": 12}.items():
            columns[f"{name}_{unit}"] = columns[name] * half / 180
    rows = pd.DataFrame(columns | {"z": points[:, 2]}).round(7).to_dict("records")
    return "".join(form.format(i=k, **row) + "\n" for k, row in enumerate(rows, 1))


def congruent(points, expected):
    """Whether two sets have the same distances, and so the same energies."""
    return len(points) == len(expected) and np.allclose(pdist(points), pdist(expected), atol=1e-3)


def outcomes(source):
    """The points as they are read, or else as each option reads them that the refusal offers."""
    try:
        return [read(source)[0]]
    except InputError as error:
        return [read(source, **offer)[0] for offer, _ in offers(error)]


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


NAMED = [
    ("gon", "lon (gon),lat (gon)\n{}", "{az_gon},{lat_gon}"),
    ("gon", "lon_gon,lat_gon\n{}", "{az_gon},{lat_gon}"),
    ("gon", "lon,lat\ngon,gon\n{}", "{az_gon},{lat_gon}"),
    ("gon", "# All angles are in gon\n{}", "{az_gon} {lat_gon}"),
    ("gon", "lon lat\n{}# readings in gon\n", "{az_gon} {lat_gon}"),
    ("gon", "lon lat unit\n{}", "{az_gon} {lat_gon} gon"),
    ("grad", "az [grad];el [grad]\n{}", "{az_gon};{lat_gon}"),
    ("furlong", "az [furlong];el [furlong]\n{}", "{az_gon};{lat_gon}"),
    ("furlong", "<rig unit='furlong'>{}</rig>", "<at az='{az_gon}' el='{lat_gon}'/>"),
    ("furlong", '{{"points": [{{"az":0,"el":1}}{}], "angleUnit": "furlong"}}',
     ',{{"az":{az_gon},"el":{lat_gon}}}'),
    ("pi", "azimuth [pi rad],polar [pi rad]\n{}", "{az_pi},{polar_pi}"),
    ("pi", "phi/pi theta/pi weight\n{}", "{az_pi} {polar_pi} 0.08"),
    ("π", "# φ / π  θ / π\n{}", "{az_pi} {polar_pi}"),
    ("hours", "lon (hours),lat (deg)\n{}", "{az_h},{lat}"),
    ("'h'", "ra_h,dec_deg,mag\n{}", "{az_h},{lat},4.{i}"),
    ("cos", "cos_theta,phi\n{}", "{z},{az_rad}"),
    ("cos", "# cos(theta) phi\n{}", "{z} {az_rad}"),
    ("cosine", "{}", "{z} {az_rad}"),
    ("polar plot", "{}", "{i}\t{az}\t{polar_pi}\tE{i}"),
    ("AmbDec", "/version 3\n/speakers/{{\n{}/}}\n", "add_spkr S{i} 2.0 {az} {lat} out"),
    ("NRRD", "NRRD0005\n{}", "DWMRI_gradient_{i}:={z} 0 0"),
]  # fmt: skip


@pytest.mark.parametrize("points", SETS)
@pytest.mark.parametrize(("word", "around", "row"), NAMED, ids=[each[1][:24] for each in NAMED])
def test_what_is_not_understood_is_named_and_nothing_is_offered(save, word, around, row, points):
    refused(save(around.format(table(row, SETS[points]))), f": .*{word}")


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


@pytest.mark.parametrize("options", [{"angles": "degrees"}, {"columns": "lon,lat"}])
def test_no_option_turns_a_stated_unit_into_another(save, options):
    refused(save("lon_gon,lat_gon\n" + table("{az_gon},{lat_gon}", CAP)), "'gon'", **options)


def test_the_option_angles_sets_an_unknown_word_aside(save):
    header = "lon (Grad),lat (Grad)\n"  # German for degrees
    refused(save(header + table("{az},{lat}", ICOSAHEDRON)), "'grad'", ICOSAHEDRON)
    assert congruent(read(save(header + table("{az},{lat}", ROOM)), angles="degrees")[0], ROOM)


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


@pytest.mark.parametrize(
    "labels",
    ["FidNz FidT9 FidT10", "Nasion LPA RPA", "NAS INI LPA", "Inion Left_ear RightEar", "Nasion"],
)
def test_landmarks_are_left_out_or_told(save, labels):
    labels = [label.replace("_", " ") for label in labels.split()]
    marks = np.array([[0, 0.8, -0.6], [-0.8, 0, -0.6], [0.8, 0, -0.6]])[: len(labels)]
    frame = pd.DataFrame(np.vstack([marks, CAP]), columns=list("xyz"))
    frame.insert(0, "name", [*labels, *(f"E{k}" for k in range(len(CAP)))])
    for text in (frame.to_csv(header=False, index=False), frame.to_json(orient="records"), None):
        points, told = read(save(text) if text else frame)
        assert congruent(points, CAP) and f"of {len(frame)} rows, flagged by landmark" in told
    assert labels[0].lower() in read(save(frame.set_index("name").to_json(orient="index")))[1]


STATED = [
    ("'g'", "name az el\n   [g] [g]\n{}", "S{i} {az_gon} {lat_gon}"),
    ("'g'", "# name az el r\n#   [g] [g]\n{}", "S{i} {az_gon} {lat_gon} 1"),
    ("'h'", "name lon lat\n   h deg\n{}", "S{i} {az_h} {lat}"),
    ("'h'", "lon lat\n{}", "{az_h} h {lat} deg"),
    ("'h'", "units:\n  lon: h\n  lat: deg\nstars:\n{}", "- {{lon: {az_h}, lat: {lat}}}"),
    ("both", "units:\n  lon: rad\n  lat: deg\nstars:\n{}", "- {{lon: {az_rad}, lat: {lat}}}"),
    ("brad", "unit brad\naz el\n{}", "{az_gon} {lat_gon}"),
    ("grades", "# Angles expressed in grades\naz el\n{}", "{az_gon} {lat_gon}"),
    ("grads", "# Survey of 2021, all readings in grads\naz el\n{}", "{az_gon} {lat_gon}"),
    ("400", "# full circle = 400\naz el\n{}", "{az_gon} {lat_gon}"),
    ("400", "# azimuth 0..400, elevation -100..100\naz el\n{}", "{az_gon} {lat_gon}"),
    ("full turn", "# 2.0 is one full turn\naz el\n{}", "{az_pi} {lat_pi}"),
    ('has "\'"', "lon ('),lat (')\n{}", "{az},{lat}"),
]


@pytest.mark.parametrize(("word", "around", "row"), STATED, ids=[each[1][:24] for each in STATED])
def test_a_stated_unit_is_noticed_in_uneven_points(save, word, around, row):
    refused(save(around.format(table(row, ROOM))), f": .*{word}")


@pytest.mark.parametrize(
    "title", ["first column azimuth, second column elevation", "400 Hz, azimuth 0..360", "Unit 7"]
)
def test_a_remark_without_a_unit_is_no_obstacle(save, title):
    assert congruent(read(save(f"# {title}\naz el\n" + table("{az} {lat}", ROOM)))[0], ROOM)


UNEVEN = random_points(14, np.random.default_rng(3))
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


@pytest.mark.parametrize("place", ["beside the header", "on another sheet"])
def test_a_workbook_may_state_its_unit_anywhere(tmp_path, place):
    book, angles, note = openpyxl.Workbook(), degrees(ROOM), ["Angle unit:", "gon"]
    book.active.append(["azimuth", "elevation", None, *note * (place == "beside the header")])
    for row in zip(angles["az"] / 0.9, angles["lat"] / 0.9, strict=True):
        book.active.append(row)
    book.create_sheet("Info").append(note * (place == "on another sheet"))
    book.save(path := tmp_path / "room.xlsx")
    refused(path, "has 'gon'")


@pytest.mark.parametrize(
    "labels", ["NAS,LHJ,RHJ", "Nz,AL,AR", "Nasion,Left PA,Right PA", "NA,LPA,RPA", "cardinal," * 3]
)
def test_landmarks_are_known_by_their_company(save, labels):
    marks = "{},0,0.8,-0.6\n{},-0.8,0,-0.6\n{},0.8,0,-0.6\n".format(*labels.split(","))
    points, told = read(save(marks + lines("eeg,{},{},{}", CAP)))
    assert congruent(points, CAP) and "3 of 22 rows, flagged by landmark" in told


def test_a_header_or_cells_that_are_not_understood_are_not_called_absent(save):
    refused(save("RAh,DEdeg\n" + table("{az_h},{lat}", ROOM)), "understood")
    refused(save("ra,dec\n" + "23:22:38,57:19:16\n" * 5), "as plain numbers")


def test_an_azimuth_past_a_turn_of_degrees_may_be_in_gon(save):
    dome = from_angles(np.radians([30, 50, 70, 85, 60, 40]), np.radians([0, 70, 175, -170, -95, 9]))
    refused(save("az el\n" + table("{az_gon} {lat_gon}", dome)), "may be in gon")


def test_no_unit_is_offered_for_a_small_patch(save):
    refused(save("az el\n" + table("{az_pi} {lat_pi}", ROOM)), "leave it open")


def test_a_refusal_names_the_cause_and_not_the_sphere(save):
    refused(save("x,y,gain\n" + lines("{0},{1},2.{i}", UNEVEN)), "there is no z among")
    with pytest.raises(InputError, match="look like angles"):
        read(save(table("EEG E{i} {signed} {front} 1.0", DOME)))


def test_a_column_of_coordinates_is_no_list_of_points(save):
    frame = pd.DataFrame({"x": ICOSAHEDRON[:, 0], "y": minimum(4).ravel()})
    refused(save(frame.to_json(orient="records")), "there is no z among")
    assert congruent(read(save(json.dumps({"x": CAP.ravel().tolist(), "y": [1, 2]})))[0], CAP)


@pytest.mark.parametrize(
    ("around", "row"),
    [
        ("<all>{}</all>", '<p><az unit="U">{az}</az><el unit="U">{lat}</el></p>'),
        ("{}", "- {{az: {{value: {az}, unit: U}}, el: {{value: {lat}, unit: U}}}}"),
    ],
)
def test_a_coordinate_may_bear_its_own_unit(save, around, row):
    text = "points:\n" * (around == "{}") + around.format(table(row, UNEVEN))
    assert congruent(read(save(text.replace("U", "deg")))[0], UNEVEN)
    refused(save(text.replace("U", "gon")), "'gon'")


@pytest.mark.parametrize(
    ("word", "title", "row"),
    [
        ("gon", "400 gon = full circle", "{az_gon} {lat_gon}"),
        ("gon", "100 gon = 90 deg", "{az_gon} {lat_gon}"),
        ("pi", "multiply by pi to get radians", "{az_pi} {lat_pi}"),
        ("pi", "radians, divided by pi", "{az_pi} {lat_pi}"),
    ],
)
def test_a_conversion_states_a_unit(save, word, title, row):
    refused(save(f"# {title}\naz el\n" + table(row, UNEVEN)), f"has '{word}'")


@pytest.mark.parametrize("prefix", ["spm", "coil_"])
def test_landmarks_may_share_a_prefix(save, prefix):
    marks = f"{prefix}nas 0 0.8 -0.6\n{prefix}lpa -0.8 0 -0.6\n{prefix}rpa 0.8 0 -0.6\n"
    points, told = read(save(marks + lines("E{i} {} {} {}", CAP)))
    assert congruent(points, CAP) and "flagged by landmark" in told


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


@pytest.mark.parametrize("options", [{}, {"columns": "azimuth,latitude"}])
@pytest.mark.parametrize("header", ["ra,dec", "RA,Dec (deg)", "RA (decimal),Dec (decimal)"])
def test_a_right_ascension_within_24_may_be_in_hours(save, header, options):
    refused(save(f"{header}\n" + table("{az_h},{lat}", UNEVEN)), "may be in hours", **options)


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
