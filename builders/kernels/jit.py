"""The one way that kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from catalog import tolerances

P = ParamSpec("P")
R = TypeVar("R")

# Compiled code holds the values of the tolerances that it uses.
_FILES = [*sorted(Path(__file__).parent.glob("*.py")), Path(tolerances.__file__)]
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in _FILES)).hexdigest()


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, made optional, and stale once any kernel file changes.

    Numba itself looks only at the file of the function, not at those of its callees.
    """

    def _index_key(self, *arguments: Any) -> Any:
        return (*super()._index_key(*arguments), _SOURCES)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):  # a damaged cache file is as good as none
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def _compile(function: Callable[P, R], **options: Any) -> Any:
    # Sums may be reordered, but NaN and infinity keep their meaning.
    flags = {"reassoc", "contract", "nsz"}
    return numba.njit(function, nogil=True, error_model="numpy", fastmath=flags, **options)


def inner(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function for other kernels to call. It counts no references, so cannot allocate."""
    return cast(
        Callable[P, R],
        _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True),
    )


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """Like `inner`, for the body of a hot loop."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Callable[P, R], _compile(function, forceinline=True, **options))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function for Python to call, cached on disk if a writable place exists."""
    compiled = _compile(function)
    with suppress(RuntimeError, OSError):
        compiled._cache = _Cache(function)
    return cast(Callable[P, R], compiled)
