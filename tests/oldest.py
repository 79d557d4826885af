"""Test with the oldest versions that pyproject.toml allows: `python -m tests.oldest FOLDER`."""

import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
# The oldest Matplotlib calls names that a later pyparsing warns of.
BESIDE = ["pyparsing<3.3"]
# DuckDB 1 imports pandas to bind a parameter.
OPTIONS = ["-n", "auto", "--dist", "loadfile", "-k", "not imports_nothing_heavy"]

if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    needs = [*project["dependencies"], *extras["cluster"], *extras["formats"], *extras["hdf5"]]
    floors = [need.replace(">=", "==") for need in needs]
    venv.create(sys.argv[1], with_pip=True, symlinks=True)
    python = Path(sys.argv[1], "bin", "python").absolute()
    install = [python, "-m", "pip", "install", "-q", "-e", f"{ROOT}[test]", *floors, *BESIDE]
    subprocess.run(install, check=True)
    sys.exit(subprocess.run([python, "-m", "pytest", *OPTIONS, *sys.argv[2:]], cwd=ROOT).returncode)
