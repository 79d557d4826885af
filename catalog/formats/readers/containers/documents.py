"""JSON, YAML and XML: the arrays at any depth of a document, named by their path."""

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.arrays import array_tables, entry_table
from catalog.formats.readers.containers.variables import variable_tables
from catalog.formats.readers.content import decode
from catalog.formats.readers.headers import TRUTH, role_of, system_of
from catalog.formats.readers.records import Options, Table, library
from catalog.formats.readers.text import read_text
from catalog.storage.schema import ENTRY_TABLES

_GEOJSON = ("Point", "MultiPoint", "Feature", "FeatureCollection", "GeometryCollection")


def read_json(data: bytes, options: Options) -> Iterator[Table]:
    """Entries as we print and export them, GeoJSON, or points anywhere in any other document."""
    text = re.sub(r"(?m)^[ \t]*//.*", "", decode(data, options.encoding)).rstrip()
    # Parsed, a bracket or a number takes many times the room of its text.
    limits.LINES.check(max(text.count("[") + 2 * text.count("{"), text.count(",") / 4))
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if '"' not in text:  # NumPy and Mathematica print arrays with brackets too
            return read_text(data, options)
        if error.msg != "Extra data":
            message = f"the JSON is cut off or damaged at line {error.lineno}: {error.msg}"
            raise InputError(message) from error
        document = [json.loads(line) for line in text.split("\n") if line.strip()]  # JSON Lines
    return _tables(document, options)


def read_yaml(data: bytes, options: Options) -> Iterator[Table]:
    """The points anywhere in a YAML document."""
    yaml = library("yaml", "YAML")
    limits.MARKUP_BYTES.check(len(data))
    text = decode(data, options.encoding)
    # A few aliases can stand for more numbers than any memory holds.
    if "*" in text and any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
        raise InputError("YAML with aliases (*name) is not read: write the values out")
    documents = list(yaml.safe_load_all(text))
    return _tables(documents[0] if len(documents) == 1 else documents, options)


def read_xml(data: bytes, options: Options) -> Iterator[Table]:
    """The points in the attributes or the text of XML elements."""
    limits.MARKUP_BYTES.check(len(data))
    if "<!ENTITY" in (text := decode(data, options.encoding)):
        raise InputError("XML that defines entities is not read: write the values out")
    return _tables(_element(ElementTree.fromstring(text.strip())), options)


def _element(element: ElementTree.Element) -> Any:
    children: dict[str, list[Any]] = {}
    for child in element:
        children.setdefault(child.tag.rpartition("}")[2], []).append(_element(child))
    record = {name: _words(text) for name, text in element.attrib.items()}
    record |= {tag: items if len(items) > 1 else items[0] for tag, items in children.items()}
    if text := (element.text or "").strip():
        return record | {"text": _words(text)} if record else _words(text)
    return record


def _words(text: str) -> str | list[str]:
    words = re.findall(r"[^\s,;]+", text)
    return words if len(words) > 1 else text


def _tables(document: Any, options: Options) -> Iterator[Table]:
    if isinstance(document, dict) and options.variable is None:
        if document.get("type") in _GEOJSON:
            values = np.array(list(_positions(document)), float, ndmin=2)
            yield Table(values, names=["lon", "lat", "height"][: values.shape[1]], title="degrees")
            return
        if _is_entry(document):
            document = [document]
        elif entries := [e for table in ENTRY_TABLES for e in _listed(document.get(table))]:
            document = entries if _is_entry(entries[0]) else document
    if isinstance(document, list) and document and _is_entry(document[0]):
        yield from (entry_table(record.get("coordinates"), record) for record in document)
    elif isinstance(document, list) and not _has_records(document):
        yield from array_tables(document) if document else ()
    else:
        leaves = list(itertools.islice(_leaves(document, ""), limits.SETS.most + 1))
        limits.SETS.check(len(leaves))
        yield from variable_tables(dict(leaves), options)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _is_entry(record: Any) -> bool:
    points = _listed(record.get("coordinates")) if isinstance(record, dict) else []
    return bool(points) and len(_listed(points[0])) == 3


def _has_records(value: Any) -> bool:
    return isinstance(value, dict) or any(map(_has_records, _listed(value)[:1]))


def _positions(shape: dict[str, Any]) -> Iterator[list[float]]:
    if shape.get("type") not in _GEOJSON:
        raise InputError(f"the GeoJSON holds a {str(shape.get('type'))[:30]}, and not points alone")
    if "coordinates" in shape:
        yield from [shape["coordinates"]] if shape["type"] == "Point" else shape["coordinates"]
    for key in ("geometry", "features", "geometries"):
        for part in [shape[key]] if isinstance(shape.get(key), dict) else _listed(shape.get(key)):
            yield from _positions(part)


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    """The arrays and single values of a document. A list of records gives a column for each key."""
    value, prefix = _unkeyed(value, path), f"{path}." if path else ""
    if isinstance(value, list) and _has_records(value):
        if not all(item is None or isinstance(item, dict) for item in value):
            value = {str(place): item for place, item in enumerate(value, 1)}
        else:
            limits.SET_NUMBERS.check(len(value))
            limits.RECORD_KEYS.check(len(keys := {key: 0 for item in value for key in item or ()}))
            value = {key: [(item or {}).get(key) for item in value] for key in keys}
    if isinstance(value, dict):
        if value.keys() >= {"columns", "data"}:  # as pandas splits a frame
            columns = map(list, zip(*value["data"], strict=True))
            value = dict(zip(value["columns"], columns, strict=True))
        for key, item in value.items():
            # A coordinate that bears its unit, as <az unit="deg">30</az> does, keeps its name.
            own = key in ("text", "value") and role_of(path.rpartition(".")[2])
            yield from _leaves(item, path if own else f"{prefix}{key}")
    else:
        yield path or "points", _array(value) if isinstance(value, list) else value


def _unkeyed(value: Any, path: str) -> Any:
    """A list in place of a mapping whose keys only name or number its points."""
    if not isinstance(value, dict) or len(value) < 2:
        return value
    items = list(value.values())
    numbered = all(str(key).isdecimal() for key in value)
    if all(isinstance(item, int | float | None) for item in items):
        return items if numbered or role_of(path.rpartition(".")[2]) else value
    items = [_unkeyed(item, "") for item in items]
    points = len(items) > 3 and not system_of(list(map(str, value))) and all(map(_is_point, items))
    return items if points else value


def _is_point(item: Any) -> bool:
    if isinstance(item, dict):
        single = [str(key) for key, part in item.items() if not isinstance(part, list | dict)]
        return bool(system_of(single)) or any(map(_is_point, item.values()))
    return len(_listed(item)) in (2, 3) and not isinstance(item[0], list | dict)


def _array(value: list[Any]) -> Any:
    """A list as an array of numbers, or as an array of such arrays; or else as it is."""
    try:
        plain = [TRUTH.get(v.lower(), v) if isinstance(v, str) else v for v in value]
        return np.array(plain, float)
    except (OverflowError, TypeError, ValueError):
        sets = [_array(item) for item in value if any(map(_listed, _listed(item)[:1]))]
        return np.fromiter(sets, object) if len(sets) == len(value) else value
