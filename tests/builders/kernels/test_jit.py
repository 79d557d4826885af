"""The cache of compiled code, as separate processes meet it."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

MODULE = """
from catalog.builders.kernels.jit import kernel

@kernel
def answer():
    return {}
"""
# Room for a small index, but not for compiled code.
LITTLE_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096));"


@pytest.fixture
def call(tmp_path):
    """The answer of a kernel in a new process, and whether its code came from the cache."""

    def run(value, first="", **variables):
        module = tmp_path / "module.py"
        if not module.exists() or module.read_text() != MODULE.format(value):
            module.write_text(MODULE.format(value))
        script = f"from module import answer; {first}print(answer(), len(answer.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | variables
        command = [sys.executable, "-B", "-c", script]
        answer, hits = subprocess.check_output(command, cwd=tmp_path, env=environment).split()
        return int(answer), bool(int(hits))

    return run


def test_a_failed_save_never_serves_the_old_code(call, tmp_path):
    assert call(1) == (1, False)
    assert call(22, LITTLE_ROOM) == (22, False)
    assert call(22) == (22, False)
    (native,) = tmp_path.rglob("*.nbc")  # the old code is gone

    # Another kind of processor neither takes this code nor overwrites it.
    code = native.read_bytes()
    assert call(22, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == (22, False)
    assert len(list(tmp_path.rglob("*.nbc"))) == 2
    assert native.read_bytes() == code


def test_a_build_without_the_compiler_is_refused_in_one_line(cli, tmp_path):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    arguments = ["--db", tmp_path / "x.duckdb", "--potential", "ne", "--n", 5]
    done = cli("build", *arguments, status=2, env=environment)
    (line,) = done.stderr.splitlines()
    assert "unset NUMBA_DISABLE_JIT" in line
