"""Points as rows of numbers. In a text, each is the shortest that reads back as the same double."""

import json
import re
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from catalog.files.nodes import Labels, Nodes
from catalog.geometry.sphere import to_angles
from catalog.support.arrays import Floats, Integers

_BARE_WORD = re.compile(r"[A-Za-z0-9_.:+-]+")
_BOOLEANS = ("t", "f", "true", "false")


def write_rows(
    stream: TextIO, rows: Floats, weights: Floats | None = None, *, start: str = "", gap: str = " "
) -> None:
    """A line for each row, such as x y z, with any weight last."""
    stream.writelines(
        f"{start}{gap.join(map(repr, row))}\n" for row in _table(rows, weights).tolist()
    )


def write_txt(nodes: Nodes, path: Path) -> None:
    """x y z, with no header to trip a reader. MRtrix takes it for Cartesian directions."""
    with open_text(path) as file:
        write_rows(file, nodes.rows, nodes.weights)


def write_csv(nodes: Nodes, path: Path) -> None:
    """x, y and z under a header."""
    with open_text(path) as file:
        file.write("x,y,z\n" if nodes.weights is None else "x,y,z,weight\n")
        write_rows(file, nodes.rows, nodes.weights, gap=",")


def write_xyz(nodes: Nodes, path: Path) -> None:
    """One frame of extended XYZ."""
    with open_text(path) as file:
        write_frame(file, nodes.rows, nodes.labels, nodes.weights)


def write_frame(
    stream: TextIO, rows: Floats, labels: Labels, weights: Floats | None = None
) -> None:
    """A frame of extended XYZ. X is the symbol of a dummy atom."""
    columns = "species:S:1:pos:R:3" + ("" if weights is None else ":weight:R:1")
    stream.write(f"{len(rows)}\nProperties={columns} {label_line(labels)}\n")
    write_rows(stream, rows, weights, start="X ")


def write_bvec(nodes: Nodes, path: Path) -> None:
    """FSL's gradient directions: a line each for x, y and z."""
    with open_text(path) as file:
        write_rows(file, nodes.rows.T)


def write_dirs(nodes: Nodes, path: Path) -> None:
    """MRtrix's directions, as `dirgen` writes them. What it calls elevation is the polar angle."""
    polar, azimuth = to_angles(nodes.rows)
    with open_text(path) as file:
        file.write("# azimuth_rad polar_rad\n")
        write_rows(file, np.column_stack([azimuth, polar]))


def write_npy(nodes: Nodes, path: Path) -> None:
    """An array (N, 3), or (N, 4) with weights."""
    # Given a name, NumPy would add ".npy" to ".NPY".
    with path.open("wb") as file:
        np.save(file, _table(nodes.rows, nodes.weights))


def write_mat(nodes: Nodes, path: Path) -> None:
    """The variables xyz and triangles, and any weights with their degree."""
    from scipy.io import savemat

    variables = mat_variables(nodes.rows, nodes.arrangement.faces)
    if nodes.weights is not None:
        variables |= {"weights": nodes.weights[:, None], "degree": np.float64(nodes.degree)}
    with path.open("wb") as file:
        savemat(file, variables | {"POTENTIAL": nodes.labels["potential"]})


def mat_variables(rows: Floats, triangles: Integers) -> dict[str, Any]:
    """MATLAB counts from 1, and its `triangulation` takes doubles only."""
    return {"xyz": rows, "triangles": triangles + 1.0}


def open_text(path: Path) -> TextIO:
    """A new text file, the same on every system."""
    return path.open("w", encoding="utf-8", newline="")


def label_line(labels: Labels) -> str:
    """key=value pairs on one line. JSON's quoting keeps an odd id from adding a key or a line."""
    return " ".join(
        f"{key}={_label_text(value) if isinstance(value, str) else value}"
        for key, value in labels.items()
    )


def _table(rows: Floats, weights: Floats | None) -> Floats:
    return rows if weights is None else np.column_stack([rows, weights])


def _label_text(text: str) -> str:
    """A value that ASE reads back as this text.

    It takes T for True and 12 for a number, even in quotes, unless they are marked as JSON.
    """
    if _BARE_WORD.fullmatch(text) and text.lower() not in _BOOLEANS and not _is_number(text):
        return text
    return json.dumps(f"_JSON {json.dumps(text)}")


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
