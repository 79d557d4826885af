"""A network in the files of the program PATHSAMPLE, which pele and disconnectionDPS read too."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from catalog.analysis.harmonic import Vibrations
from catalog.errors import StorageError
from catalog.files.atomic import FilePath, file_path, refuse_package_data, replacing
from catalog.support.arrays import Integers


def write_pathsample(
    folder: FilePath, minima: Sequence[Vibrations], saddles: Sequence[Vibrations], ends: Integers
) -> Path:
    """Write the four files. None replaces an earlier one until all are written."""
    contents = {
        "min.data": "".join(map(_line, minima)).encode(),
        "ts.data": "".join(map(_line, saddles, *(ends.T + 1))).encode(),
        "points.min": _points(minima),
        "points.ts": _points(saddles),
    }
    refuse_package_data(path := file_path(folder))
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(f"cannot make the folder {path}: {error.strerror}") from error
    with ExitStack() as drafts:
        for name, content in contents.items():
            drafts.enter_context(replacing(path / name)).write_bytes(content)
    return path


def _line(each: Vibrations, *ends: int) -> str:
    entry = each.entry
    fields = (entry.energy, each.log_product, entry.symmetry_order, *ends, *each.moments)
    return " ".join(map(str, fields)) + "\n"


def _points(records: Sequence[Vibrations]) -> bytes:
    return b"".join(each.entry.coordinates.astype("<f8").tobytes() for each in records)
