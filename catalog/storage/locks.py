"""The locks that this process already holds on a file, such as those of a user's own connection.

POSIX drops all of a process's locks on a file when it closes any descriptor of that file. So a
file that is locked for writing is never opened again, and after other uses the locks are retaken.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

if sys.platform != "win32":
    import fcntl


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
                if os.path.samestat(os.fstat(descriptor), status) and _locks(descriptor):
                    mode = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
                    held.append(HeldLock(descriptor, status, mode != os.O_RDONLY))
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
    with path.open("rb") as file:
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


def _locks(descriptor: int) -> bool:
    """Only Linux tells. Elsewhere, whoever has a catalog open is taken to be DuckDB."""
    details = Path("/proc/self/fdinfo")
    return not details.is_dir() or "POSIX" in (details / str(descriptor)).read_text()
