"""The package as installed, and the direction of its imports."""

import ast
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
STEPS = ("kernels", "relaxation", "strategies", "search", "generate", "intake", "census", "release")
DOORS = ("catalog/cli/", "catalog/api", "catalog/__init__.py", "catalog/__main__.py")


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


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("catalog", ("catalog.builders", "catalog.validators", "numba", "dask", "distributed")),
        ("validators", ("catalog.builders", "numba")),
        ("builders", ("catalog.storage.published", "catalog.validators.published", "catalog.data")),
        *(
            (f"builders/{step}", tuple(f"catalog.builders.{later}" for later in STEPS[k + 1 :]))
            for k, step in enumerate(STEPS[:-1])
        ),
    ],
)
def test_imports_run_one_way(folder, forbidden):
    forbidden += ("catalog.cli", "catalog.api", "builders", "validators", "data.")
    files = [
        p
        for p in (ROOT / folder).rglob("*.py")
        if not p.relative_to(ROOT).as_posix().startswith(DOORS)
    ]
    assert files
    assert [
        (p.name, name) for p in files for name in imported(p) if name.startswith(forbidden)
    ] == []


def test_the_builders_are_laid_out_by_their_steps():
    listed = {path.stem for path in (ROOT / "builders").iterdir()} - {"__pycache__", "__init__"}
    assert listed == set(STEPS)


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
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_builds_and_queries_beside_pypis_validators(source, repository, tmp_path):
    if source == "wheel":
        run(
            sys.executable,
            "-m",
            "build",
            "--wheel",
            "--no-isolation",
            "--outdir",
            tmp_path,
            cwd=repository,
        )
        (target,) = tmp_path.glob("*.whl")
        assert target.stat().st_size < 90e6
        with zipfile.ZipFile(target) as wheel:
            assert {
                name.split("/")[0] for name in wheel.namelist() if ".dist-info" not in name
            } == {"catalog"}
    else:
        target = f"git+{repository.as_uri()}"
    # The new environment borrows the dependencies, but not the editable install.
    venv.create(tmp_path / "env")
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python, command = tmp_path / "env/bin/python", tmp_path / "env/bin/sphere-minima"
    run(
        python,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        target,
        cwd=tmp_path,
    )

    # Both hold the same modules, so one of them is enough to build.
    assert len(list(packages.glob("catalog/**/*.py"))) == len(
        list(repository.glob("[!.]*/**/*.py"))
    )
    # A kernel's cache is named after its source, so the tree's saves compiling it again.
    for cached in ROOT.glob("builders/**/*.nbc"):
        shutil.copy(cached, packages / "catalog" / cached.parent.relative_to(ROOT))
    make = ["build", "--db"] if source == "wheel" else ["export"]
    run(command, *make, "x.duckdb", "--potential", "nc", "--n", "4-12", cwd=tmp_path)
    script = (
        "import catalog, validators\n"
        "mine = catalog.open('x.duckdb').get('nc', 12)\n"
        "print(catalog.__file__, mine.id == catalog.get('nc', 12).id)\n"
        "print(validators.email('someone@example.org'))"
    )
    assert run(python, "-c", script, cwd=tmp_path).split() == [
        str(packages / "catalog/__init__.py"),
        "True",
        "True",
    ]
    assert not (packages / "validators").exists()
