"""`help` is enough for each public call: its arguments are spelled out, and its example runs."""

import doctest
import inspect
import re
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import catalog
from catalog.analysis.landscape import Landscape

pytestmark = pytest.mark.slow

CALLS = {
    name: call
    for name, call in [
        *inspect.getmembers(catalog.Catalog, inspect.isfunction),
        *inspect.getmembers(catalog.Minimum, inspect.isfunction),
        *inspect.getmembers(Landscape, inspect.isfunction),
        ("open", catalog.open),
        ("build", catalog.build),
        ("random_points", catalog.random_points),
    ]
    if not name.startswith("_")
}


def test_each_call_of_the_module_is_among_them():
    assert {name for name in catalog.__all__ if name[0].islower()} <= CALLS.keys()


@pytest.mark.parametrize("name", CALLS)
def test_every_argument_is_described(name):
    text = inspect.getdoc(CALLS[name])
    sections = dict(re.findall(r"^(\w+)\n-+\n(.*?)(?=^\w+\n-+$|\Z)", text, re.M | re.S))
    assert {"Returns", "Examples"} <= sections.keys()
    heads = re.findall(r"^(\w[\w, ]*?)(?: :.*)?$", sections.get("Parameters", ""), re.M)
    parameters = list(inspect.signature(CALLS[name]).parameters.values())
    assert not [each for each in parameters if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
    assert sorted(word for head in heads for word in head.split(", ")) == sorted(
        each.name for each in parameters if each.name != "self"
    )


@pytest.mark.filterwarnings("ignore::catalog.CatalogWarning")
@pytest.mark.parametrize("call", [catalog.Catalog, *CALLS.values()], ids=lambda call: call.__name__)
def test_the_example_runs(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"catalog": catalog, "np": np}
    example = doctest.DocTestParser().get_doctest(call.__doc__, names, call.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed


@pytest.mark.parametrize(
    "call",
    [
        partial(catalog.energy, np.eye(3), "log"),
        partial(catalog.identify, np.eye(3), "log"),
        partial(catalog.compare, np.eye(3), "log"),
        partial(catalog.Catalog("none.duckdb", missing_ok=True).import_files, np.eye(3), "log"),
        partial(catalog.mfpt_escape, 12, radius=0.1),
        partial(catalog.mfpt_capture, points=np.eye(3), radius=0.1),
        partial(catalog.mfpt_table, "escape", 12, radius=0.1),
        partial(catalog.plot, "potentials"),
    ],
    ids=lambda call: call.func.__name__,
)
@pytest.mark.parametrize("keyword", ["colums", "extra", "room"])
def test_an_unknown_keyword_is_named(call, keyword):
    with pytest.raises(TypeError, match=f"unexpected keyword argument '{keyword}'"):
        call(**{keyword: None})


def test_a_lookup_imports_nothing_heavy():
    script = (
        "import catalog, sys\n"
        "heavy = {'dask', 'matplotlib', 'numba', 'pandas', 'scipy'}\n"
        "def loaded(): print(*heavy & {*sys.modules})\n"
        "best = catalog.get(id=catalog.get('ne', 72).id)\n"
        "assert best in set(catalog.get_all('ne', 72, point_group='I'))\n"
        "loaded()\n"
        "best.neighbours, best.cell_areas, best.oriented(), best.normal_modes()\n"
        "catalog.energy(best)\n"
        "loaded()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["", "scipy"], done.stderr
