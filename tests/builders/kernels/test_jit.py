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

    def run(value, first="", before="", **variables):
        module = tmp_path / "module.py"
        if not module.exists() or module.read_text() != MODULE.format(value):
            module.write_text(MODULE.format(value))
        script = f"{before}\nfrom module import answer\n{first}"
        script += "print(answer(), len(answer.stats.cache_hits))"
        host = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA_CPU")}
        environment = host | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | variables
        command = [sys.executable, "-B", "-c", script]
        answer, hits = subprocess.check_output(command, cwd=tmp_path, env=environment).split()
        return int(answer), bool(int(hits))

    return run


def test_a_failed_save_never_serves_the_old_code(call, tmp_path):
    assert call(1) == (1, False)
    assert call(22, LITTLE_ROOM) == (22, False)
    assert call(22) == (22, False)
    (native,) = tmp_path.rglob("*.nb?")  # the old code is gone, and Numba keeps no index

    assert len(native.name) <= 50  # Windows allows a whole path 260 characters

    # Another kind of processor neither takes this code nor overwrites it.
    code = native.read_bytes()
    assert call(22, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == (22, False)
    assert len(list(tmp_path.rglob("*.nbc"))) == 2
    assert native.read_bytes() == code


# Too long to be inlined, and each pass of the optimiser orders its sums anew.
SUMS = """
import numpy as np
from catalog.builders.kernels.jit import inner, kernel

@inner
def total(x):
    a = b = c = d = x[0]
    for i in range(len(x)): a += x[i]
    for i in range(len(x)): b += x[i] * x[i] * a
    for i in range(len(x)): c += x[i] * b + x[i] * x[i] * a + x[i]
    for i in range(len(x)): d += x[i] / c * a + b * x[i]
    return a + b + c + d

@kernel
def answer(x):
    return total(x)

x = np.random.default_rng(0).normal(size=300)
print(hash(tuple(answer(x[n:]) for n in range(300))), len(answer.stats.cache_hits))
"""


def test_the_process_that_compiles_rounds_as_those_that_read_the_cache(tmp_path):
    (script := tmp_path / "sums.py").write_text(SUMS)
    first, later = (subprocess.check_output([sys.executable, script]).split() for _ in range(2))
    assert first == [later[0], b"0"] and later[1] == b"1"


# Numba, as a later version of it might be.
MOVED = "import numba.experimental.function_type, numba.core.caching as c; del c.FunctionCache"
RENAMED = """
import numba.core.caching as c
c.Cache._cache_file = property(lambda self: self._new, lambda self, v: vars(self).update(_new=v))
"""
BROKEN = "import numba.core.caching as c; c.Cache.__init__ = lambda self, function, place: None"
OTHER_KERNELS = "\nimport catalog.builders.kernels.jit as jit; jit._SOURCES = 'edited'"


def test_if_numbas_private_parts_change_its_public_cache_serves_and_is_never_stale(call):
    assert call(1, before=MOVED) == (1, False)
    assert call(1, before=RENAMED) == (1, True)
    assert call(1, before=RENAMED + OTHER_KERNELS) == (1, False)


def test_if_no_cache_can_be_made_kernels_run_without(call):
    assert call(1, before=BROKEN) == (1, False)


def test_a_build_without_the_compiler_is_refused_in_one_line(cli, tmp_path):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    arguments = ["--db", tmp_path / "x.duckdb", "--potential", "ne", "--n", 5]
    done = cli("build", *arguments, status=2, env=environment)
    (line,) = done.stderr.splitlines()
    assert "unset NUMBA_DISABLE_JIT" in line
