"""The one way that kernels are compiled and cached. With no writable place, nothing is cached."""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import llvmlite
import numba
from numba.core import compiler, event

from catalog.errors import InputError
from catalog.files.atomic import replacing
from catalog.support import tolerances

P = ParamSpec("P")
R = TypeVar("R")

if numba.config.DISABLE_JIT:
    raise InputError("relaxing points needs compiled code: unset NUMBA_DISABLE_JIT")


def _digest(value: object) -> str:
    """Short, since it goes into names, and Windows allows a whole path 260 characters."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


def _sources() -> str:
    """A digest of every kernel file, and of the tolerances that are compiled into them."""
    text = "".join(path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py")))
    used = [item for item in tolerances.recorded().items() if item[0].upper() in text]
    return _digest((text, used))


_SOURCES = _sources()


def _source_of(function: Callable[..., Any]) -> str:
    """Numba itself looks only at the file of the function, not at those of its callees."""
    return _digest((_SOURCES, Path(function.__code__.co_filename).read_bytes()))


class _CacheFiles:
    """One file for each compiled version of a function, named after all that it depends on.

    Numba's own files are numbered, and an index says which is which. A save that fails halfway, or
    two at once, leaves that index pointing at old code, or at code for another processor.
    """

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self._folder, self._source = Path(folder), _source_of(function)
        whole_name = _digest((function.__module__, function.__qualname__))
        self._name = f"{function.__name__[:12]}-{whole_name[:6]}"

    def load(self, key: object) -> Any:
        return pickle.loads(self._path(key).read_bytes())

    def save(self, key: object, compiled: object) -> None:
        from numba.core.serialize import dumps

        with replacing(self._path(key)) as draft:
            draft.write_bytes(dumps(compiled))
        for path in self._folder.glob(f"{self._name}-*.nbc"):
            if self._source not in path.name:
                path.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        """Numba's key holds the types of the arguments, and the processor with its features."""
        versions = (numba.__version__, llvmlite.__version__, sys.implementation.cache_tag)
        return self._folder / f"{self._name}-{self._source}-{_digest((key, versions))}.nbc"


def _own_cache(function: Callable[..., Any]) -> object:
    """Numba's cache with our files, made optional. Raises if its private parts have changed."""
    from numba.core.caching import FunctionCache

    class Cache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, *arguments: Any, **options: Any) -> Any:
            with suppress(Exception):  # a missing or damaged cache file is as good as none
                return super().load_overload(*arguments, **options)

        def save_overload(self, *arguments: Any, **options: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments, **options)

    cache = Cache(function)
    _replace(cache, "_cache_file", _CacheFiles(cache.cache_path, function))
    return cache


def _replace(owner: object, name: str, value: object) -> None:
    """Set a private attribute. One that Numba no longer has would be ignored, so that raises."""
    del vars(owner)[name]
    setattr(owner, name, value)


class _SelfContained(compiler.Compiler):  # type: ignore[misc]
    """Binds a kernel to its own copies of the functions that it calls.

    Numba binds it to the first copy in the process. Copies are optimised apart and order their sums
    differently, so a process that compiles would round otherwise than one that reads the cache.
    """

    def define_pipelines(self) -> Any:
        with suppress(Exception):  # if Numba's private parts change, it makes its own library
            state = self.state
            library = state.targetctx.codegen().create_library(state.func_id.func_qualname)
            library.enable_object_caching()
            library._finalize_final_module = partial(_bind, library, library._finalize_final_module)
            state.library = library
        return super().define_pipelines()


def _bind(library: Any, emit: Callable[[], None]) -> None:
    with suppress(Exception):
        for function in library.get_defined_functions():
            if function.linkage.name == "linkonce_odr" and function.name.startswith("_ZN"):
                function.linkage = "internal"
    emit()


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
    compiled = _compile(function, pipeline_class=_SelfContained)
    try:
        _replace(compiled, "_cache", _own_cache(function))
    except Exception:
        with suppress(Exception):
            # Numba's public cache names its files after this, so they too go stale with a callee.
            function.__qualname__ += f"_{_source_of(function)}"
            compiled = _compile(function, pipeline_class=_SelfContained, cache=True)
    return cast(Callable[P, R], compiled)


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: object) -> None:
        if not _Announcer.said:
            _Announcer.said = True
            print("compiling for this processor; later runs will not need to", file=sys.stderr)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing() -> Iterator[None]:
    """Say on standard error, once in a process, if a kernel is not in the cache."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
