"""A unit or a word that is not understood is named, wherever a file states it."""

import numpy as np
import openpyxl
import pytest

from catalog.geometry.sphere import from_angles
from tests.formats.angles import (
    CAP,
    ICOSAHEDRON,
    ROOM,
    SETS,
    UNEVEN,
    congruent,
    degrees,
    table,
)
from tests.formats.reading import read, refused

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


@pytest.mark.parametrize("options", [{"angles": "degrees"}, {"columns": "lon,lat"}])
def test_no_option_turns_a_stated_unit_into_another(save, options):
    refused(save("lon_gon,lat_gon\n" + table("{az_gon},{lat_gon}", CAP)), "'gon'", **options)


def test_the_option_angles_sets_an_unknown_word_aside(save):
    header = "lon (Grad),lat (Grad)\n"  # German for degrees
    refused(save(header + table("{az},{lat}", ICOSAHEDRON)), "'grad'", ICOSAHEDRON)
    assert congruent(read(save(header + table("{az},{lat}", ROOM)), angles="degrees")[0], ROOM)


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


@pytest.mark.parametrize("place", ["beside the header", "on another sheet"])
def test_a_workbook_may_state_its_unit_anywhere(tmp_path, place):
    book, angles, note = openpyxl.Workbook(), degrees(ROOM), ["Angle unit:", "gon"]
    book.active.append(["azimuth", "elevation", None, *note * (place == "beside the header")])
    for row in zip(angles["az"] / 0.9, angles["lat"] / 0.9, strict=True):
        book.active.append(row)
    book.create_sheet("Info").append(note * (place == "on another sheet"))
    book.save(path := tmp_path / "room.xlsx")
    refused(path, "has 'gon'")


def test_a_header_or_cells_that_are_not_understood_are_not_called_absent(save):
    refused(save("RAh,DEdeg\n" + table("{az_h},{lat}", ROOM)), "understood")
    refused(save("ra,dec\n" + "23:22:38,57:19:16\n" * 5), "as plain numbers")


def test_an_azimuth_past_a_turn_of_degrees_may_be_in_gon(save):
    dome = from_angles(np.radians([30, 50, 70, 85, 60, 40]), np.radians([0, 70, 175, -170, -95, 9]))
    refused(save("az el\n" + table("{az_gon} {lat_gon}", dome)), "may be in gon")


def test_no_unit_is_offered_for_a_small_patch(save):
    refused(save("az el\n" + table("{az_pi} {lat_pi}", ROOM)), "leave it open")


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


@pytest.mark.parametrize("options", [{}, {"columns": "azimuth,latitude"}])
@pytest.mark.parametrize("header", ["ra,dec", "RA,Dec (deg)", "RA (decimal),Dec (decimal)"])
def test_a_right_ascension_within_24_may_be_in_hours(save, header, options):
    refused(save(f"{header}\n" + table("{az_h},{lat}", UNEVEN)), "may be in hours", **options)
