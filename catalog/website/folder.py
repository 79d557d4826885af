"""Putting an atlas in a folder that may hold other files.

Each of our files starts with a mark. Only marked files are ever replaced or removed.
"""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from catalog.errors import StorageError
from catalog.files.atomic import refuse_package_data
from catalog.support import system
from catalog.website.assets import PAGE, assets

FILES = "atlas-files"

_MARK = "Written by sphere-minima atlas, which replaces this file when it runs again."
# What an earlier atlas may have left: data, and scripts that are now part of atlas.js.
_EARLIER = re.compile(r"(level-\d+(-\d+)?|details|listing|markup|overview|table|viewer)\.js")


def publish(root: Path, scripts: Iterable[tuple[str, str]]) -> None:
    """Write the page, its assets and the named scripts, and remove an earlier atlas's data.

    All is drafted first, so an earlier atlas outlives a failure or a full disk.
    """
    refuse_package_data(root)
    try:
        fixed = assets()
        for folder in (root, root / FILES):
            if folder.exists() and not folder.is_dir():
                raise StorageError(f"cannot write an atlas in {folder}: it is not a folder")
        _refuse_foreign(root, fixed)
        root.mkdir(parents=True, exist_ok=True)
        with system.draft_folder(root) as drafts:
            names = []
            for name, text in itertools.chain(scripts, fixed.items()):
                (drafts / name).write_bytes(_mark(name) + text.encode())
                names.append(name)
            _refuse_foreign(root, names)
            (root / FILES).mkdir(exist_ok=True)
            for name in names:
                system.replace(drafts / name, _place(root, name))
        for stale in {path.name for path in (root / FILES).iterdir()} - set(names):
            if _EARLIER.fullmatch(stale) and _is_ours(root / FILES / stale):
                (root / FILES / stale).unlink()
    except OSError as error:
        raise StorageError(f"cannot write an atlas in {root}: {error.strerror or error}") from error


def _place(root: Path, name: str) -> Path:
    return root / name if name == PAGE else root / FILES / name


def _mark(name: str) -> bytes:
    return (f"<!-- {_MARK} -->\n" if name == PAGE else f"/* {_MARK} */\n").encode()


def _is_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    # Without the line's end, which a version control system may have changed.
    mark = _mark(path.name).rstrip()
    with path.open("rb") as file:
        return file.read(len(mark)) == mark


def _refuse_foreign(root: Path, names: Iterable[str]) -> None:
    for path in (_place(root, name) for name in names):
        if (path.exists() or path.is_symlink()) and not _is_ours(path):
            raise StorageError(
                f"{path} is not part of an atlas, and would be overwritten: choose another folder"
            )
