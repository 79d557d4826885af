"""All that differs between Linux, macOS and Windows: locks, renames, permissions and quotes.

POSIX drops all of a process's locks on a file when it closes any descriptor of that file. So a
file that is locked for writing is never opened again, and after other uses the locks are retaken.
"""

import errno
import os
import re
import shlex
import shutil
import struct
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

if sys.platform != "win32":
    import fcntl

R = TypeVar("R")

# How long another program may keep a file from being read or replaced.
WAIT_SECONDS = 10.0
_DESCRIPTORS = Path("/proc/self/fdinfo")
# Windows's codes for a file that is in use, and for a full disk or quota.
_IN_USE_CODES, _FULL_CODES = (32, 33), (39, 112, 1295)
# DuckDB's own words for a file in use, which are never translated.
_IN_USE_WORDS = ("Could not set lock on file", "already attached", "File is already open in")
_ASK_FOR_LOCK = (
    "import fcntl, sys; print(fcntl.fcntl(0, fcntl.F_GETLK, bytes.fromhex(sys.argv[1])).hex())"
)


def is_windows() -> bool:
    """There, an open file cannot be replaced, and one that is being written cannot be opened."""
    return sys.platform == "win32"


def shell_quote(text: str) -> str:
    """One word of a command that the user may paste into their shell."""
    if not is_windows():
        return shlex.quote(text)
    if re.fullmatch(r"[\w+:./\\-]+", text):
        return text
    # Backslashes are special only before a quote.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""') + '"'


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_environment() -> dict[str, str]:
    """The variables of a worker process. Each library ignores those of the others."""
    # Without these, glibc gives each large temporary back to the system, and faults it in again.
    allocator = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
    # More BLAS threads would fight the other workers, and change the rounding. Apple's Accelerate
    # heeds its variable alone, and not threadpoolctl.
    limits = [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ]
    return allocator | dict(os.environ) | dict.fromkeys(limits, "1")


def says_in_use(message: str) -> bool:
    """Whether an error of DuckDB's means that another connection has the file."""
    return any(words in message for words in (*_IN_USE_WORDS, *_windows_words(_IN_USE_CODES)))


def says_disk_full(error: Exception) -> bool:
    """Whether an error, of Python's or of DuckDB's, means a full disk or quota."""
    # Windows has no words for EDQUOT, and would call it an unknown error.
    numbers = [errno.ENOSPC] if is_windows() else [errno.ENOSPC, errno.EDQUOT]
    texts = [*map(os.strerror, numbers), *_windows_words(_FULL_CODES)]
    return getattr(error, "errno", None) in numbers or any(each in str(error) for each in texts)


def patiently(action: Callable[[], R], path: Path) -> R:
    """Try again while another program has a file open.

    Windows, and the folders that it shares, then deny a permission that the user has.
    """
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            return action()
        except PermissionError as error:
            if not os.access(path, os.R_OK):
                raise
            if time.monotonic() > deadline:
                cause = f"{error.strerror}; if another program has it open, close it there"
                raise PermissionError(error.errno, cause) from error
        time.sleep(0.05)


def replace(draft: Path, target: Path) -> None:
    """Rename a file over another, once nobody has that open."""
    patiently(lambda: draft.replace(target), draft)


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A temporary folder for files that will be moved into `parent`.

    On Windows a file keeps the permissions of the folder that it was made in, so there the folder
    is not private.
    """
    folder = parent / f".writing-{uuid.uuid4().hex[:8]}"
    folder.mkdir(0o777 if is_windows() else 0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def copy_access(source: Path, target: Path) -> None:
    """Give `target` the owner, group, access list and mode of `source`, as far as the user may."""
    status = source.stat()
    if hasattr(os, "chown"):
        # Any member may set the group, but only the superuser the owner.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(target, owner, group)
    if hasattr(os, "listxattr"):
        with suppress(OSError):
            for name in os.listxattr(source):  # Linux keeps access lists among these
                with suppress(OSError):
                    os.setxattr(target, name, os.getxattr(source, name))
    shutil.copymode(source, target)


@dataclass(frozen=True)
class HeldLock:
    """A lock on a whole file, and the descriptor through which it was taken."""

    descriptor: int
    status: os.stat_result
    for_writing: bool


def held_locks(path: Path) -> list[HeldLock]:
    """This process's locks on a file. None are found on Windows, where they need no care."""
    held = []
    with suppress(OSError):
        status = path.stat()
        for descriptor in map(int, os.listdir("/dev/fd")):
            with suppress(OSError):  # closed since it was listed
                same = os.path.samestat(os.fstat(descriptor), status)
                if same and (kind := _lock_kind(descriptor)) is not None:
                    held.append(HeldLock(descriptor, status, kind == fcntl.F_WRLCK))
    return held


@contextmanager
def keeping_locks(path: Path) -> Iterator[None]:
    """Hold this around anything that opens and closes a file that may be a catalog."""
    held = held_locks(path)
    try:
        yield
    finally:
        for lock in held:
            with suppress(OSError):
                if os.path.samestat(os.fstat(lock.descriptor), lock.status):
                    kind = fcntl.LOCK_EX if lock.for_writing else fcntl.LOCK_SH
                    fcntl.lockf(lock.descriptor, kind | fcntl.LOCK_NB)


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file. If the process has locked it, that descriptor is borrowed."""
    for lock in held_locks(path):
        with suppress(OSError):
            start = os.pread(lock.descriptor, count, 0)
            # Another thread may have closed it, and given its number to another file.
            if os.path.samestat(os.fstat(lock.descriptor), lock.status):
                return start
    with patiently(lambda: path.open("rb"), path) as file:
        return file.read(count)


def why_unlockable(path: Path) -> str | None:
    """The system's reason, if a file takes no lock at all. DuckDB blames that on another holder."""
    if sys.platform != "win32":
        try:
            with keeping_locks(path), path.open("rb") as file:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                return error.strerror
    return None


def _lock_kind(descriptor: int) -> int | None:
    """F_RDLCK or F_WRLCK, if this process has locked the descriptor's file."""
    reads_only = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY
    if _DESCRIPTORS.is_dir():
        locked = "POSIX" in (_DESCRIPTORS / str(descriptor)).read_text()
        return (fcntl.F_RDLCK if reads_only else fcntl.F_WRLCK) if locked else None
    kind, holder = _seen_from_outside(descriptor)
    # Only one of several readers is named. Ours may be among them, and must not be lost.
    ours = holder == os.getpid() or (kind == fcntl.F_RDLCK and reads_only)
    return kind if ours and kind != fcntl.F_UNLCK else None


def _seen_from_outside(descriptor: int) -> tuple[int, int]:
    """The kind of a file's lock, and its holder. POSIX tells a process only of others' locks."""
    import subprocess

    # The fields of `struct flock`: macOS and the BSDs have the range and the holder first.
    layout, kind, holder = ("hhqqi4x", 0, 4) if sys.platform == "linux" else ("qqihh8x", 3, 2)
    question = struct.pack(layout, *(fcntl.F_WRLCK * (k == kind) for k in range(5)))
    command = [sys.executable, "-I", "-S", "-c", _ASK_FOR_LOCK, question.hex()]
    asked = subprocess.run(command, stdin=descriptor, capture_output=True, text=True)
    if asked.returncode:  # the file system has no locks
        return fcntl.F_UNLCK, 0
    answer = struct.unpack(layout, bytes.fromhex(asked.stdout))
    return answer[kind], answer[holder]


def _windows_words(codes: tuple[int, ...]) -> list[str]:
    """Windows's messages in the user's language, as DuckDB quotes them."""
    if sys.platform != "win32":
        return []
    import ctypes

    return [ctypes.FormatError(code).strip() for code in codes]
