"""Exporting part of a catalog. A format is one function and one row of `FORMATS`."""

from collections.abc import Callable, Iterable
from pathlib import Path

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.files.atomic import FilePath, file_path, replacing
from catalog.files.kinds import KINDS, no_weights, unknown_suffix
from catalog.formats.writers import arrays, database, latex, levels, text
from catalog.formats.writers.selection import Selection, parse_selection
from catalog.potentials import PotentialNames
from catalog.storage.filters import PointGroups
from catalog.storage.store import Store
from catalog.support.arguments import Ranks, Sizes

Writer = Callable[[Selection, Path], None]


def _atomic(write: Writer) -> Writer:
    def write_whole(chosen: Selection, path: Path) -> None:
        with replacing(path) as draft:
            write(chosen, draft)

    return write_whole


def _save_one(chosen: Selection, path: Path, weights: bool = False) -> None:
    kind = f"a file in the {path.suffix} format" + " with weights" * bool(weights)
    chosen.only_entry(kind).save(path, weights)


FORMATS: dict[str, Writer] = {
    ".mat": _atomic(levels.write_mat),
    ".xyz": _atomic(text.write_xyz),
    ".extxyz": _atomic(text.write_xyz),
    ".csv": _atomic(text.write_csv),
    ".json": _atomic(text.write_json),
    ".txt": _save_one,
    ".npy": _save_one,
    ".npz": _atomic(arrays.write_npz),
    ".parquet": _atomic(arrays.write_parquet),
    ".off": _save_one,
    ".tex": _atomic(latex.write_latex),
    # A commit is whole or nothing by itself.
    ".duckdb": database.write_duckdb,
}
# Any other kind of file holds one entry.
SUFFIXES = list(FORMATS | KINDS)


def export(
    store: Store,
    out: FilePath,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    rank: Ranks | None = None,
    point_group: PointGroups | None = None,
    *,
    id: str | Entry | Iterable[str | Entry] | None = None,
    saddles: bool = False,
    oriented: bool = False,
    weights: bool = False,
) -> Path:
    """Write the selected minima, and saddles if asked, in the format that the suffix names.

    With `weights`, one entry is written as its own `save` writes it.
    """
    path, suffix = file_path(out), Path(out).suffix.lower()
    write = FORMATS.get(suffix, _save_one if suffix in KINDS else None)
    if write is None:
        raise unknown_suffix(out, SUFFIXES)
    if weights and not (suffix in KINDS and KINDS[suffix].weights):
        raise no_weights(suffix)
    if oriented and write is database.write_duckdb:
        raise InputError(
            "a catalog keeps the stored coordinates, which its proofs are about: "
            "write oriented points in another format"
        )
    chosen = parse_selection(
        store, potential, N, rank, point_group, id=id, saddles=saddles, oriented=oriented
    )
    if weights or write is _save_one:
        # A link may lead to a name with another suffix.
        _save_one(chosen, Path(out), weights)
    else:
        write(chosen, path)
    return path
