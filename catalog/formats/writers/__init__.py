"""Exporting part of a catalog. A format is one function and one row of `FORMATS`."""

from collections.abc import Callable, Iterable
from pathlib import Path

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.formats.atomic import replacing
from catalog.formats.writers import arrays, database, latex, levels, text
from catalog.formats.writers.selection import Selection, parse_selection
from catalog.potentials import PotentialNames
from catalog.storage.filters import PointGroups
from catalog.storage.store import FilePath, Store, file_path
from catalog.support.arguments import Ranks, Sizes

Writer = Callable[[Selection, Path], None]


def _atomic(write: Writer) -> Writer:
    def write_whole(chosen: Selection, path: Path) -> None:
        with replacing(path) as draft:
            write(chosen, draft)

    return write_whole


FORMATS: dict[str, Writer] = {
    ".mat": _atomic(levels.write_mat),
    ".xyz": _atomic(text.write_xyz),
    ".extxyz": _atomic(text.write_xyz),
    ".csv": _atomic(text.write_csv),
    ".json": _atomic(text.write_json),
    ".txt": _atomic(text.write_txt),
    ".npy": _atomic(arrays.write_npy),
    ".npz": _atomic(arrays.write_npz),
    ".parquet": _atomic(arrays.write_parquet),
    ".off": _atomic(text.write_off),
    ".tex": _atomic(latex.write_latex),
    # A commit is whole or nothing by itself.
    ".duckdb": database.write_duckdb,
}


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
) -> Path:
    """Write the selected minima, and saddles if asked, in the format that the suffix names."""
    path = file_path(out)
    write = FORMATS.get(Path(out).suffix.lower())
    if write is None:
        raise InputError(
            f"cannot tell the format of {Path(out).name!r}: end the name in one of "
            + ", ".join(FORMATS)
        )
    if oriented and write is database.write_duckdb:
        raise InputError(
            "a catalog keeps the stored coordinates, which its proofs are about: "
            "write oriented points in another format"
        )
    chosen = parse_selection(
        store, potential, N, rank, point_group, id=id, saddles=saddles, oriented=oriented
    )
    write(chosen, path)
    return path
