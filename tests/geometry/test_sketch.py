"""The summary of a minimum in a notebook."""

import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import catalog
from catalog.support.colours import coordination_colour


def test_the_summary_has_the_facts_and_a_picture():
    minimum = catalog.get("nc", 72)
    page = ElementTree.fromstring(minimum._repr_html_())
    text = " ".join(page.itertext())
    for fact in (minimum.id, "1011.722032 (rank 1)", "I (order 60)", "12 with 5, 60 with 6"):
        assert fact in text
    fills = {shape.get("fill") for shape in page.iter("polygon")}
    assert fills == {coordination_colour(5), coordination_colour(6)}


@pytest.mark.parametrize("size", [2, 3])
def test_markup_stays_text(size):
    markup = '<b>caps & "pores"</b>'
    minimum = replace(catalog.get("ne", size), id=markup, origin=markup, point_group=markup)
    page = ElementTree.fromstring(minimum._repr_html_())
    assert not list(page.iter("b"))
    assert " ".join(page.itertext()).count(markup) == 3


@pytest.mark.slow
def test_it_needs_no_matplotlib():
    code = "import catalog, sys; catalog.get('ne', 12)._repr_html_(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "catalog.geometry.sketch" in modules
    assert "matplotlib" not in modules
