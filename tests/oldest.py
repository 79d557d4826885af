"""Test with the oldest versions that pyproject.toml allows: `python -m tests.oldest FOLDER`."""

import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
# They export, build, validate and query, through Python and through the command.
TESTS = [
    "tests/cli/test_commands.py",
    "tests/storage/test_guard.py",
    "tests/storage/test_own_data.py",
    "tests/storage/test_sharing.py",
    "tests/storage/test_store.py",
    "tests/formats/test_write.py",
    "tests/formats/test_write_database.py",
    "tests/builders/kernels/test_jit.py",
    "tests/builders/search/test_cluster.py",
    "tests/validators/test_bipyramid.py",
    "tests/validators/test_signs.py",
]

if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    needs = [*project["dependencies"], *extras["cluster"], *extras["formats"], *extras["hdf5"]]
    floors = [need.replace(">=", "==") for need in needs]
    venv.create(sys.argv[1], with_pip=True, symlinks=True)
    python = Path(sys.argv[1], "bin", "python").absolute()
    tools = ["hypothesis", "pytest", "python-flint"]
    subprocess.run([python, "-m", "pip", "install", "-q", "-e", ROOT, *floors, *tools], check=True)
    sys.exit(
        subprocess.run([python, "-m", "pytest", *(sys.argv[2:] or TESTS)], cwd=ROOT).returncode
    )
