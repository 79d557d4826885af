"""The positions in atomistic files: through ASE, unless they stand in plain columns.

ASE returns what it has when a file ends early, so each reader first checks the file's own counts.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.arrays import numbers
from catalog.formats.readers.content import decode
from catalog.formats.readers.records import Claims, Options, Table, cut_off, frames, library
from catalog.formats.readers.text import read_text


def read_pdb(data: bytes, options: Options) -> Iterator[Table]:
    """A set for each model of a Protein Data Bank file."""
    *models, rest = re.split(r"^END.*\n?", _text(data, options), flags=re.M)
    if re.search("^(ATOM|HETATM)", rest, re.M) and models:
        raise cut_off("its last atoms are not followed by END")
    if re.search("^MODEL", rest, re.M):
        raise cut_off("its last model does not end")
    for model in [*models, rest]:
        # ASE wants an element for each atom, and beads have none.
        if atoms := re.findall(r"^(?:ATOM  |HETATM)(.*)", model, re.M):
            if any(len(atom) < 48 for atom in atoms):
                raise cut_off("an atom has fewer than three coordinates")
            yield _fixed_columns(atoms, 24, 8)


def read_gro(data: bytes, options: Options) -> Iterator[Table]:
    """The frames of a GROMACS file: each is a title, a count, the atoms and the box."""
    lines, start = _text(data, options).rstrip().split("\n"), 0
    while start < len(lines):
        end = start + 3 + (count := int(lines[start + 1]))
        if count < 1 or end > len(lines):
            raise cut_off(f"line {start + 2} states {count} atoms and a box, and fewer follow")
        atoms, start = lines[start + 2 : end - 1], end
        # The distance between two decimal points is the width of a column.
        yield _fixed_columns(atoms, 20, len(atoms[0][20:].split(".")[1]) + 1)


def _fixed_columns(lines: list[str], start: int, width: int) -> Table:
    limits.SET_POINTS.check(len(lines))
    cells = [[line[start + k * width :][:width] for k in range(3)] for line in lines]
    return Table(np.array(cells, float), names="xyz")


def read_lammps_dump(data: bytes, options: Options) -> Iterator[Table]:
    """The time steps of a LAMMPS dump."""
    return frames(_text(data, options).split("ITEM: TIMESTEP")[1:], _time_step, options)


def _time_step(step: str) -> Table:
    count = int(step.partition("ITEM: NUMBER OF ATOMS")[2].split(maxsplit=1)[0])
    if step.partition("ITEM: ATOMS")[2].partition("ITEM:")[0].strip().count("\n") != count:
        raise cut_off(f"a time step states {count} atoms, and has another number")
    table = next(_by_ase(f"ITEM: TIMESTEP{step}", "lammps-dump-text", "LAMMPS dump"))
    return replace(table, cut="the last line" * (not step.endswith("\n")))


def read_lammps_data(data: bytes, options: Options) -> Iterator[Table]:
    """The atoms of a LAMMPS data file."""
    yield _counted(_text(data, options), r"^\s*([0-9]+)\s+atoms", "lammps-data", "LAMMPS data")


def read_poscar(data: bytes, options: Options) -> Iterator[Table]:
    """The atoms of a POSCAR file of VASP."""
    yield _counted(_text(data, options), r"^[ \t]*([0-9][0-9 \t]*)$", "vasp", "VASP")


def read_molfile(data: bytes, options: Options) -> Iterator[Table]:
    """The molecules of an MDL mol or SDF file."""
    molecules = list(filter(str.strip, re.split(r"\$\$\$\$\n?", _text(data, options))))
    return frames(molecules, lambda m: _counted(m, r"^(...).*V2000", "mol", "MDL mol"), options)


def read_cif(data: bytes, options: Options) -> Iterator[Table]:
    """The structures of a CIF file, which does not count its atoms."""
    if not (text := _text(data, options)).endswith("\n"):
        raise cut_off("its last line does not end")
    return _by_ase(text, "cif", "CIF")


def read_mol2(data: bytes, options: Options) -> Iterator[Table]:
    """The molecules of a Tripos mol2 file. ASE has no reader, and the atoms are a plain table."""
    pattern = r"@<TRIPOS>MOLECULE\s*?\n.*\n\s*([0-9]+)[^@]*@<TRIPOS>ATOM([^@]*)"
    molecules = ["\n".join(each).encode() for each in re.findall(pattern, _text(data, options))]
    return frames(molecules, lambda molecule: next(read_text(molecule, Options())), options)


def _counted(text: str, pattern: str, form: str, name: str) -> Table:
    """The one frame of a file whose counts of atoms are the group of the pattern."""
    if not (found := re.search(pattern, text, re.M)):
        raise InputError(f"the {name} file does not count its atoms")
    limits.SET_POINTS.check(count := sum(map(int, found[1].split())))
    table = next(_by_ase(text, form, name))
    return replace(table, claims=Claims(sizes=(count,)), cut="the last line" * text[-1].isdigit())


def _text(data: bytes, options: Options) -> str:
    limits.FOREIGN_BYTES.check(len(data))
    return decode(data, options.encoding)


def _by_ase(text: str, form: str, name: str) -> Iterator[Table]:
    limits.SET_NUMBERS.check(3 * text.count("\n"))
    for atoms in library("ase.io", name).read(io.StringIO(text), ":", form):
        yield Table(numbers(atoms.positions), names="xyz")
