"""Meshes, atomistic files, workbooks and documents, as other programs write them."""

import io
import json
import re
import struct
import sys
import zipfile

import ase
import ase.io
import meshio
import numpy as np
import openpyxl
import pandas as pd
import pytest
import trimesh
import yaml
from scipy.spatial import ConvexHull

from catalog.errors import InputError
from catalog.formats.readers import read_sets
from catalog.formats.readers.limits import FOREIGN_BYTES
from catalog.geometry.sphere import to_angles
from tests.formats.reading import are_same, lines, minimum, read, refused

POINTS, OTHER = minimum(9), minimum(12)
FACES = ConvexHull(POINTS).simplices
POLAR, AZIMUTH = to_angles(POINTS)
LON_LAT = np.degrees(np.c_[AZIMUTH, np.pi / 2 - POLAR]).tolist()
FRAME = pd.DataFrame(POINTS, columns=list("xyz"))
NAMES = [f"p{k}" for k in range(9)]


def by_ase(form, **options):
    atoms = ase.Atoms("H9", 10 * POINTS + 15, cell=[30] * 3, pbc=True)
    return lambda path: ase.io.write(path, atoms, form, **options)


def pdb(points):
    return lines("HETATM{i:5}  QQ  BEA A   1    {:8.3f}{:8.3f}{:8.3f}", 9 * points)


def by_meshio(module, **options):
    mesh = meshio.Mesh(POINTS, [("triangle", FACES)])
    return lambda path: getattr(meshio, module).write(str(path), mesh, **options)


def by_trimesh(form, apart=False, **options):
    def write(path):
        mesh = trimesh.Trimesh(POINTS, FACES)
        if apart:
            mesh.unmerge_vertices()
        mesh.export(path, form, **options)

    return write


def workbook(**sheets):
    def write(path):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path)

    return write


def text(content):
    return lambda path: path.write_bytes(content.encode() if isinstance(content, str) else content)


def document(value):
    return text(json.dumps(value))


def dump(points):
    return (
        f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{len(points)}\nITEM: BOX BOUNDS ff ff ff\n"
        + "-2 2\n" * 3
        + "ITEM: ATOMS id type vx vy vz xs ys zs\n"
        + lines("{i} 1 0 0 1 {:.7f} {:.7f} {:.7f}", (points + 2) / 4)
    )


def gro(points, number="{:8.3f}"):
    atoms = lines("{i:5}ION     NA{i:5}" + 3 * number, 4 * points + 6)
    return f"title\n{len(points):5}\n{atoms}  12.0  12.0  12.0\n"


VTK = "# vtk DataFile Version 3.0\ntitle\n{}\nDATASET POLYDATA\nPOINTS 9 float\n"
MESHES = {
    "ply": by_trimesh("ply"),
    "ply text": by_trimesh("ply", encoding="ascii", vertex_normal=True),
    "ply with a vertex for each corner": by_trimesh("ply", apart=True),
    "stl": by_trimesh("stl"),
    "stl text": by_trimesh("stl_ascii"),
    "vtk": by_meshio("vtk"),
    "vtk text": by_meshio("vtk", binary=False),
    "vtk polydata": text(VTK.format("ASCII") + lines("{} " * 9, POINTS.reshape(3, 9))),
    "vtk binary polydata": text(VTK.format("BINARY").encode() + POINTS.astype(">f4").tobytes()),
    "vtu": by_meshio("vtu"),
    "gmsh": by_meshio("gmsh", fmt_version="2.2", binary=False),
    "gmsh 4": by_meshio("gmsh"),
    "medit": by_meshio("medit"),
}
# All of these tell where they end.
COUNTED = MESHES | {
    "pdb": by_ase("proteindatabank"),
    "gro": by_ase("gromacs"),
    "gro with five decimals": text(gro(POINTS, "{:10.5f}")),
    "lammps dump": text(dump(POINTS)),
    "lammps data": by_ase("lammps-data"),
    "poscar": by_ase("vasp", direct=True),
    "mol": text(
        "name\n\n\n  9  0  0  0  0  0  0  0  0  0999 V2000\n"
        + lines("{:10.4f}{:10.4f}{:10.4f} C   0  0", POINTS) + "M  END\n"
    ),
    "mol2": text("@<TRIPOS>MOLECULE\nname\n9 1\nSMALL\n\n@<TRIPOS>ATOM\n"
                 + lines("{i} C {:.4f} {:.4f} {:.4f} C.3 1 UNL 0.0", POINTS) + "@<TRIPOS>BOND\n"),
    "workbook": workbook(points=[["My points"], [], [None, "z", "x", "y"]]
                         + [[None, z, x, y] for x, y, z in POINTS.tolist()]),
}  # fmt: skip
SPEAKERS = [{"Azimuth": lon, "Elevation": lat, "IsImaginary": False} for lon, lat in LON_LAT]
OTHERS = {
    "obj": by_trimesh("obj", include_normals=True),
    "obj with a vertex for each corner": by_trimesh("obj", apart=True),
    "cif": by_ase("cif"),
    "obj cloud": text(lines("v {0} {1} {2} 1 0 0\nvn {1} {2} {0}", POINTS)),
    "pdb of beads": text(pdb(POINTS)),
    "workbook with notes": workbook(
        notes=[["see", "the", "next sheet"], [1, 2], ["end"], [3, 4]],
        angles=[["lon", "lat"], *LON_LAT],
    ),
    "nested": document({"run": {"energy": 25.8, "history": [3, 2, 1], "points": POINTS.tolist()}}),
    "flat": document({"mesh": {"vertices": POINTS.ravel().tolist(), "faces": FACES.tolist()}}),
    "positions": document([{"id": k, "position": p} for k, p in enumerate(POINTS.tolist())]),
    "coordinates": document([{"coordinates": p} for p in POINTS.tolist()]),
    "by name": document(dict(zip(NAMES, POINTS.tolist(), strict=True))),
    "records in records": document({"a": [{"at": p} for p in FRAME.to_dict("records")]}),
    "speakers": document({"Layout": {"Name": "rig", "Loudspeakers": SPEAKERS}}),
    "json lines": text(FRAME.to_json(orient="records", lines=True)),
    **{
        f"pandas {orient} {name}": text(frame.to_json(orient=orient))
        for orient in ("columns", "index", "split", "table", "records")
        for name, frame in [
            ("named", FRAME), ("plain", pd.DataFrame(POINTS)), ("labelled", FRAME.set_axis(NAMES))
        ]
    },
    "multipoint": document({"type": "MultiPoint", "coordinates": LON_LAT}),
    "features": document({"type": "FeatureCollection", "features": [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [*p, 12]}} for p in LON_LAT
    ]}),
    "yaml": text(yaml.dump({"speakers": [{"position": each} for each in SPEAKERS]})),
    "yaml lists": text(yaml.dump({"points": POINTS.tolist()}, default_flow_style=None)),
    "xml attributes": text("<rig>" + lines('<u><at az="{}" el="{}"/></u>', LON_LAT) + "</rig>"),
    "xml elements": text(f"<a>{lines('<p><x>{}</x><y>{}</y><z>{}</z></p>', POINTS)}</a>"),
    "xml text": text(f"<?xml version='1.0'?><a>{lines('<p>{} {} {}</p>', POINTS)}</a>"),
    "big-endian mat 4": text(
        struct.pack(">5i", 1000, 9, 3, 0, 2) + b"x\0" + POINTS.T.astype(">f8").tobytes()
    ),
}  # fmt: skip


@pytest.fixture
def made(tmp_path):
    def make(write):
        write(path := tmp_path / "made.mesh")
        return path.rename(tmp_path / "points")

    return make


@pytest.mark.parametrize("name", COUNTED | OTHERS)
def test_a_format_is_known_by_its_content(made, name):
    assert are_same(read(made((COUNTED | OTHERS)[name]))[0], POINTS)


@pytest.mark.slow
@pytest.mark.parametrize("name", COUNTED)
def test_a_cut_off_file_never_gives_other_points(made, name):
    data = (path := made(COUNTED[name])).read_bytes()
    ends = {*range(0, len(data), len(data) // 40), *range(len(data) - 15, len(data))}
    for end in ends | {k + 1 for k, byte in enumerate(data) if byte == 10}:
        if end < data.find(b"Direct") + 6:  # so far, a POSCAR is three vectors like any others
            continue
        path.write_bytes(data[:end])
        try:
            points = read(path)[0]
        except InputError:
            continue
        assert are_same(points, POINTS), end


@pytest.mark.filterwarnings("ignore::catalog.errors.CatalogWarning")
@pytest.mark.parametrize(
    "write",
    [
        text(f"MODEL 1\n{pdb(POINTS)}ENDMDL\nMODEL 2\n{pdb(OTHER)}ENDMDL\nEND\n"),
        text(gro(POINTS) + gro(OTHER)),
        text(dump(POINTS) + dump(OTHER)),
        workbook(one=POINTS.tolist(), two=OTHER.tolist()),
        document({"runs": [{"points": each.tolist()} for each in (POINTS, OTHER)]}),
        document({"9": POINTS.tolist(), "12": OTHER.tolist()}),
    ],
)
def test_several_sets_stay_apart(made, write):
    refused(path := made(write), "2 sets of points")
    for found, expected in zip(read_sets(path), (POINTS, OTHER), strict=True):
        assert are_same(found.points, expected)
    assert are_same(read(path, frame=2)[0], OTHER)


def test_the_option_variable_picks_a_path_or_a_sheet(made):
    path = made(document({"run": {"points": POINTS.tolist()}, "start": FRAME[:5].to_dict("list")}))
    assert are_same(read(path, variable="run.points")[0], POINTS)
    assert are_same(read(path, variable="start")[0], POINTS[:5])
    path = made(workbook(one=POINTS.tolist(), two=OTHER.tolist()))
    assert are_same(read(path, variable="two")[0], OTHER)
    refused(path, "no variable 'three'; the file has: Sheet, one, two", variable="three")


@pytest.mark.parametrize(
    "records",
    [
        [*SPEAKERS, {"Azimuth": 0, "Elevation": -90, "IsImaginary": True}],
        [*({"at": p} for p in POINTS.tolist()), {"at": [0, 0, -1], "virtual": True}],
    ],
)
def test_a_flagged_record_is_left_out(made, records):
    points, told = read(made(document({"speakers": records})))
    assert are_same(points, POINTS)
    assert "1 of 10 rows, flagged by" in told


@pytest.mark.parametrize(
    ("name", "form"),
    [("ply", "PLY"), ("stl text", "STL"), ("vtu", "VTU"), ("poscar", "VASP"),
     ("lammps dump", "LAMMPS dump"), ("workbook", "Excel"), ("yaml", "YAML")],
)  # fmt: skip
def test_without_the_extra_the_format_and_the_command_are_named(made, without_extra, name, form):
    path = made((COUNTED | OTHERS)[name])
    without_extra()
    refused(path, rf"the {form} format.*pip install 'sphere-minima\[formats\]'")


@pytest.mark.parametrize("name", ["obj", "vtk", "xml text", "pdb of beads", "gro"])
def test_some_formats_need_no_extra(made, without_extra, name):
    path = made((COUNTED | OTHERS)[name])
    without_extra()
    assert are_same(read(path)[0], POINTS)


@pytest.fixture
def without_extra(monkeypatch):
    def remove():
        for name in list(sys.modules):
            if name.partition(".")[0] in ("ase", "meshio", "openpyxl", "trimesh", "yaml"):
                monkeypatch.setitem(sys.modules, name, None)

    return remove


HEADER, ROWS = [["x", "y", "z"]], OTHER.tolist()
FORMULAS = {
    "last row": [*HEADER, *ROWS[:11], ["=-A2", "=-B2", "=-C2"]],
    "first row": [["=-A2", "=-B2", "=-C2"], *ROWS[1:]],
    "half": [*ROWS[:6], *([f"=-{c}{r}" for c in "ABC"] for r in range(1, 7))],
    "one cell": [*HEADER, *ROWS[:11], [*ROWS[11][:2], "=-C2"]],
    "labelled": [*(["P", *row] for row in ROWS[:11]), ["P", "=-B1", "=-C1", "=-D1"]],
    "last column": [[*row[:11], "=-A1"] for row in OTHER.T.tolist()],
    "angles": [["lon", "lat"], *LON_LAT[:8], ["=A2+180", "=-B2"]],
}


@pytest.mark.parametrize("directions", [False, True])
@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_without_a_value_never_costs_a_point(made, name, directions):
    path = made(workbook(points=FORMULAS[name]))
    refused(path, r"formula in cell [A-L]\d+ has no stored value", directions=directions)


@pytest.mark.parametrize("stored", [0, ROWS[11][2]])
def test_a_stored_value_is_read_unless_it_is_a_placeholder(made, stored):
    with zipfile.ZipFile(path := made(workbook(points=FORMULAS["one cell"]))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub("<v ?/>|<v></v>", f"<v>{stored}</v>", part))
    if stored:
        assert are_same(read(path)[0], OTHER)
    else:
        refused(path, "formula in cell C13")


def test_formulas_beside_the_points_do_no_harm(made):
    rows = [["x", "y", "z", "norm"], *([*row, "=SUMSQ(A2:C2)"] for row in ROWS)]
    assert are_same(read(made(workbook(points=[*rows, ["Total", "=SUM(B2:B13)"]])))[0], OTHER)


def zipped(name, content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zip_:
        zip_.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: zipped("mimetype", "application/vnd.oasis"), "OpenDocument format is not read"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(100), "Excel 97 format is not read"),
        (lambda: "#VRML V2.0 utf8\n", "VRML format is not read"),
        (lambda: json.dumps({"type": "Feature", "geometry": {"type": "Polygon"}}), "a Polygon"),
        (lambda: "a: &a [1, 2]\nb:\n- [*a, *a]\n", "aliases"),
        (lambda: "a:\n- " + "[" * 600 + "]" * 600, "YAML file is nested too deeply"),
        (lambda: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        (lambda: zipped("xl/workbook.xml", bytes(FOREIGN_BYTES.most + 1)), "limit of 32 MiB"),
        (lambda: "ply\nformat ascii 1.0\nelement vertex 999999999999\nend_header\n", "limit of"),
        (lambda: VTK.format("BINARY").replace(" 9 ", " 999999999999 "), "limit of"),
        (lambda: "- [1, 2, 3]\n" * 400_000, "limit of 4 MiB"),
    ],
)
def test_what_is_not_read_is_named(save, content, message):
    refused(save(content()), message)
