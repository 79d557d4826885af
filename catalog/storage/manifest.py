"""The list of a folder's data files: what each holds, its size and its SHA-256.

Files are reached through it alone, so a lost one is an error and never a shorter answer.
"""

import functools
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from catalog.data import DATA
from catalog.errors import StorageError
from catalog.support import system

SHIPPED = DATA / "shipped"
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Record:
    """One file. A file of coordinates also says which entries a lookup can find in it."""

    holds: str
    size: int
    sha256: str
    table: str | None = None
    potential: str | None = None
    first_N: int = 0
    last_N: int = 0
    offsets: bool = False  # from the angles of minima, which other files hold

    def covers(self, potential: str, first: int, last: int) -> bool:
        """Whether it may hold coordinates of this potential, at a size in this range."""
        return potential == self.potential and self.first_N <= last and first <= self.last_N


@functools.cache
def records(folder: Path) -> dict[str, Record]:
    """Each file's record, by its path within the folder."""
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())
        return {name: Record(**values) for name, values in listed.items()}
    except (OSError, ValueError) as error:
        raise _damage(folder / MANIFEST, "missing or damaged") from error


def checked_path(name: str, folder: Path = SHIPPED) -> Path:
    """The path of a listed file that is there at its full size. Only `damaged` reads it all."""
    path, listed = folder / name, records(folder).get(name)
    if listed is None:
        raise _damage(path, f"not listed in {MANIFEST}")
    try:
        size = path.stat().st_size
    except OSError as error:
        raise _damage(path, "missing") from error
    if size != listed.size:
        raise _damage(path, f"damaged, with {size:,} bytes in place of {listed.size:,}")
    return path


def damaged(folder: Path) -> dict[str, str]:
    """What is wrong with each file that differs from its record."""
    faults = {}
    for name, listed in records(folder).items():
        try:
            if _sha256(path := checked_path(name, folder)) != listed.sha256:
                raise _damage(path, "damaged, since its SHA-256 has changed")
        except (StorageError, OSError) as error:
            faults[name] = str(error)
    return faults


def record(name: str, holds: str, folder: Path = SHIPPED) -> None:
    """List a file that has just been written into the folder, or refresh its record."""
    earlier = records(folder) if (folder / MANIFEST).exists() else {}
    write(folder, earlier | {name: describe(folder / name, holds)})


def describe(path: Path, holds: str) -> Record:
    """The record of a file as it is now."""
    return Record(holds, path.stat().st_size, _sha256(path))


def write(folder: Path, listed: dict[str, Record]) -> None:
    """Replace the manifest, whole or not at all. A line a file keeps its changes readable."""
    lines = []
    for name, each in sorted(listed.items()):
        values = {key: value for key, value in asdict(each).items() if value or key == "size"}
        lines.append(f"{json.dumps(name)}: {json.dumps(values)}")
    draft = folder / f"{MANIFEST}.draft"
    draft.write_text("{\n" + ",\n".join(lines) + "\n}\n", newline="\n")
    system.replace(draft, folder / MANIFEST)
    records.cache_clear()


def _sha256(path: Path) -> str:
    import hashlib  # a lookup needs none

    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _damage(path: Path, state: str) -> StorageError:
    return StorageError(f"the shipped file {path} is {state}: reinstall sphere-minima")
