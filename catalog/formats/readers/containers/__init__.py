"""The table of formats. A file's content chooses the reader; its name never does."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from catalog.errors import CatalogError, InputError
from catalog.files.atomic import is_duckdb_file
from catalog.formats.readers import limits
from catalog.formats.readers.containers import (
    atoms,
    documents,
    exports,
    matlab,
    meshes,
    numpy_files,
    workbooks,
)
from catalog.formats.readers.content import decode, read_bytes
from catalog.formats.readers.interpretation.layouts import has_points
from catalog.formats.readers.records import MissingLibrary, Options, Table
from catalog.formats.readers.text import read_text
from catalog.storage.connection import first_line


@dataclass(frozen=True)
class Format:
    """A kind of file: the pattern that it starts with, and its reader, if it has one."""

    name: str
    signature: str
    read: Callable[[bytes, Options], Iterator[Table]] | None = None


_XLSX = r"PK\x03\x04.{26}(\[Content_Types|_rels/|docProps/|xl/)"
_MAT4 = r"([\0-\x34]\0{3}.{8}\0{4}[^\0]\0{3}|\0\0[\x03\x04].{9}\0{7}[^\0])[A-Za-z]"
# Their patterns are matched against the bytes. In both tables, the first that fits is taken.
BINARY_FORMATS = (
    Format(".npy", r"\x93NUMPY", numpy_files.read_npy),
    Format("Excel", _XLSX, workbooks.read_workbook),
    Format("OpenDocument", r"PK\x03\x04.{26}mimetype"),
    Format("Excel 97", r"\xd0\xcf\x11\xe0"),
    Format(".npz", r"PK\x03\x04|PK\x05\x06", numpy_files.read_npz),
    Format("Parquet", r"PAR1", exports.read_parquet),
    Format("MATLAB v7.3", r"MATLAB 7\.3|\x89HDF", matlab.read_mat73),
    Format("MATLAB", r"MATLAB 5\.0|.{124}(\x00\x01IM|\x01\x00MI)", matlab.read_mat5),
    Format("MATLAB v4", _MAT4, matlab.read_mat4),
    Format("PLY", r"(\xef\xbb\xbf)?ply\s+(comment|format)", meshes.read_ply),
    Format("VTK", r"(\xef\xbb\xbf)?# vtk DataFile", meshes.read_vtk),
    Format("VTU", r'.{0,300}<VTKFile[^>]*"UnstructuredGrid"', meshes.read_vtu),
    Format("Gmsh", r"\$MeshFormat", meshes.read_gmsh),
    Format("ASE trajectory", r"- of Ulm"),
    Format("glTF", r"glTF"),
    Format("NRRD", r"NRRD000"),
)
_OBJ = r"([ \t]*((#|(mtllib|usemtl|[ogs]|v[nt])\b).*)?\n)*+[ \t]*v([ \t]+[-+.0-9][-+.0-9eE]*){3}"
_GRO = r".*\n *\d+ *\n[ \d]{4}\d(?=.{0,9}[A-Za-z])[^.]{10}[ \d]{4}\d( *-?\d+\.\d+){3}"
_YAML = r"(?s:.*?)(^ *- +([\[{]|- |\w+:\s)|^ *\w+: *(\{ *\w+:|\n *- ))"
# Their patterns are matched against the decoded text, where ^ and $ belong to lines.
TEXT_FORMATS = (
    Format("JSON", r'(\s|//.*)*+(\{\s*"|\[\s*[\[{\]])', documents.read_json),
    Format("XML", r"\s*<([?!]|[\w:][^<>]*>\s*<)", documents.read_xml),
    Format("STL", r"(?i:\s*solid.*\s+facet\b)", meshes.read_stl),
    Format("OBJ", _OBJ, meshes.read_obj),
    Format("Medit", r"(#.*\n|\s)*+MeshVersionFormatted", meshes.read_medit),
    Format("LAMMPS dump", r"\s*ITEM: ", atoms.read_lammps_dump),
    Format("LAMMPS data", r"(?=(?s:.*?)xlo xhi)(?s:.*?)^ *[0-9]+ +atoms", atoms.read_lammps_data),
    Format("PDB", r"(?s:.*?)^(ATOM  |HETATM).{24}([ 0-9-]{4}\.[0-9]{3}){3}", atoms.read_pdb),
    Format("GROMACS", _GRO, atoms.read_gro),
    Format("MDL mol", r"(.*\n){3}.*V2000", atoms.read_molfile),
    Format("VASP", r"(.*\n){6,8} *(?i:direct|cartesian) *$", atoms.read_poscar),
    Format("CIF", r"(?s:.*?)^ *_atom_site[_.](fract|Cartn)_x", atoms.read_cif),
    Format("mol2", r"(#.*\n|\s)*+@<TRIPOS>", atoms.read_mol2),
    Format("AmbDec", r"(?s:.*?)^/speakers/\{"),
    Format("VRML", r"#VRML"),
    Format("Abaqus", r"(?si:.*?^\*ELEMENT, *TYPE)"),
    Format("YAML", _YAML, documents.read_yaml),
    Format("text", "", read_text),
)


def file_tables(path: Path, options: Options) -> list[Table]:
    """The sets of a file, as it holds them."""
    if is_duckdb_file(path):
        return within_limits(exports.read_catalog(path), options)
    # An export that was edited or damaged goes on to the general readers, which say what is wrong.
    with suppress(exports.NotAnExport):
        return within_limits(exports.read_text_export(path, options), options)
    data = read_bytes(path)
    form, head = _format_of(data, options)
    try:
        tables = _read(form, data, options)
    except InputError as error:
        # The simplest files of some formats are a plain table, and a title can look like YAML.
        if not isinstance(error, MissingLibrary) and form.name != "YAML":
            raise
        with suppress(InputError):
            tables = _read(TEXT_FORMATS[-1], data, options)
            if len(tables) == 1 and _is_plain(tables[0]) and has_points(tables[0], options):
                return tables
        raise
    return [replace(table, file=path.name, remarks=(*table.remarks, head)) for table in tables]


def within_limits(tables: Iterable[Table], options: Options) -> list[Table]:
    """The tables, unless they are too many. One past the chosen frame shows that there are more."""
    kept, points = [], 0
    for table in tables:
        kept.append(table)
        points += max(len(table.values), table.values.size // 8)
        limits.SETS.check(len(kept))
        limits.POINTS.check(points)
        if options.frame and len(kept) > options.frame and table.variable is None:
            break
    return kept


def _is_plain(table: Table) -> bool:
    """Whether a table accounts for every line of its file but a closing END."""
    return not table.fault and all(notice.endswith("'END'") for notice in table.notices)


def _format_of(data: bytes, options: Options) -> tuple[Format, str]:
    """The format, and the start of the file if it is a text."""
    for each in BINARY_FORMATS:
        if re.match(each.signature.encode(), data, re.DOTALL):
            return each, ""
    if meshes.is_binary_stl(data):
        return Format("STL", "", meshes.read_stl), ""
    head = decode(data[: limits.HEAD], options.encoding, whole=len(data) <= limits.HEAD)
    return next(each for each in TEXT_FORMATS if re.match(each.signature, head, re.M)), head


def _read(form: Format, data: bytes, options: Options) -> list[Table]:
    if form.read is None:
        raise InputError(f"the {form.name} format is not read: save the points as CSV or XYZ")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return within_limits(form.read(data, options), options)
    except CatalogError:
        raise
    except RecursionError as error:
        raise InputError(f"the {form.name} file is nested too deeply to be read") from error
    # The libraries behind the readers answer damage with errors of every type.
    except Exception as error:
        cause = first_line(error)[:200] or type(error).__name__
        raise InputError(f"the {form.name} file is cut off or damaged: {cause}") from error
