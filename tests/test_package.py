"""The package as installed, and the direction of its imports."""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import catalog

ROOT = Path(__file__).parent.parent
FOLDERS = ("catalog", "builders", "validators", "data")
# Each imports only those before it.
LAYERS = """
    errors data support potentials geometry files configuration entry storage formats passage
    analysis plots website validators builders.kernels builders.relaxation builders.strategies
    builders.search builders.generate builders.intake builders.census builders.release
    api catalog cli __main__
""".split()  # noqa: SIM905


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    name = ".".join(parts if parts[0] == "catalog" else ("catalog", *parts))
    return name.removesuffix(".__init__")


def import_graph():
    """For each module, those of ours that it imports, lazily or not."""
    paths = {module_of(p): p for folder in FOLDERS for p in (ROOT / folder).rglob("*.py")}
    return {
        module: {name if name in paths else name.rpartition(".")[0] for name in imported(path)}
        & paths.keys()
        for module, path in paths.items()
    }


def layer_of(module):
    parts = module.split(".")
    return ".".join(parts[1:3] if parts[1:2] == ["builders"] else parts[1:2]) or "catalog"


def test_no_import_points_up():
    graph = import_graph()
    del graph["catalog.builders"]
    assert {layer_of(module) for module in graph} == set(LAYERS)
    assert [
        (module, other)
        for module, others in graph.items()
        for other in others
        if LAYERS.index(layer_of(other)) > LAYERS.index(layer_of(module))
    ] == []


def test_the_manual_names_the_layers_in_their_order():
    text = (ROOT / "docs/architecture.md").read_text().partition("## Layout")[2].partition("\n#")[0]
    cells = " ".join(line.split("|")[1] for line in text.splitlines() if line.startswith("|"))
    named = [name.replace("/", ".") for name in re.findall(r"`([\w/]+?)(?:/|\.py)`", cells)]
    assert named == [name.replace("catalog", "__init__") for name in LAYERS[:-1]]


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("catalog", ("numba", "dask", "distributed")),
        ("validators", ("numba",)),
        ("builders", ("catalog.storage.published", "catalog.validators.published", "catalog.data")),
    ],
)
def test_what_a_folder_must_do_without(folder, forbidden):
    forbidden += ("builders", "validators", "data.")
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    assert [
        (p.name, name) for p in files for name in imported(p) if name.startswith(forbidden)
    ] == []


def test_the_citation_file_names_this_version():
    assert f"\nversion: {catalog.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_no_modules_import_each_other():
    graph = import_graph()
    assert "catalog.geometry.sketch" in graph["catalog.entry"]
    TopologicalSorter(graph).prepare()


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree's source, committed to a repository of its own."""
    folder = tmp_path_factory.mktemp("repository")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = (
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "core.compression=0",
    )
    for step in (["init"], ["add", "."], ["commit", "--message", "source"]):
        run(*git, *step, cwd=folder)
    return folder


@pytest.mark.slow
def test_an_install_from_git_builds_and_queries_beside_pypis_validators(repository, tmp_path):
    pip, alone = ("-m", "pip", "--quiet"), ("--no-deps", "--no-build-isolation")
    run(sys.executable, *pip, "wheel", *alone, f"git+{repository.as_uri()}", cwd=tmp_path)
    (target,) = tmp_path.glob("*.whl")
    assert target.stat().st_size < 95e6
    with zipfile.ZipFile(target) as wheel:
        tops = {name.split("/")[0] for name in wheel.namelist() if ".dist-info" not in name}
    assert tops == {"catalog"}
    # The new environment borrows the dependencies, but not the editable install.
    venv.create(tmp_path / "env")
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python, command = tmp_path / "env/bin/python", tmp_path / "env/bin/sphere-minima"
    run(python, *pip, "install", *alone, "--ignore-installed", target, cwd=tmp_path)

    assert len(list(packages.glob("catalog/**/*.py"))) == len(
        list(repository.glob("[!.]*/**/*.py"))
    )
    # A kernel's cache is named after its source, so the tree's saves compiling it again.
    for cached in ROOT.glob("builders/**/*.nbc"):
        (folder := packages / "catalog" / cached.parent.relative_to(ROOT)).mkdir(exist_ok=True)
        shutil.copy(cached, folder)
    run(command, "build", "--db", "x.duckdb", "--potential", "nc", "--n", "4-12", cwd=tmp_path)
    script = (
        "import catalog, validators\n"
        "mine = catalog.open('x.duckdb').get('nc', 12)\n"
        "print(catalog.__file__, mine.id == catalog.get('nc', 12).id)\n"
        "print(catalog.points(6, antipodal=True).source)\n"
        "print(validators.email('someone@example.org'))"
    )
    assert run(python, "-c", script, cwd=tmp_path).split() == [
        str(packages / "catalog/__init__.py"),
        "True",
        "catalog",
        "True",
    ]
    assert not (packages / "validators").exists()
