"""Running a user's SQL, with NumPy's values going in and a data frame coming out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import duckdb
import numpy as np

from catalog.errors import InputError
from catalog.storage.connection import Connection, interruptible
from catalog.storage.guard import require_reading

if TYPE_CHECKING:
    import pandas as pd

Parameters = Iterable[Any] | Mapping[str, Any] | None


def run_query(connection: Connection, sql: str, parameters: Parameters = None) -> "pd.DataFrame":
    """The result of one SELECT statement."""
    if not isinstance(sql, str):
        raise InputError(f"the query must be SQL text, not {sql!r}")
    values = _bindable(parameters)
    if not isinstance(values, list | dict | None):
        raise InputError(f"the parameters must be a list, such as [{values!r}], or a dict")
    try:
        with interruptible():
            require_reading(connection, sql, values)
            result = connection.execute(sql, values)
            kinds = [str(column[1]) for column in result.description]
            return _with_whole_sums(result.df(), kinds)
    except duckdb.Error as error:
        raise InputError(f"the query failed: {str(error).strip()}") from error


def _bindable(value: Any) -> Any:
    """A value in Python's own types, since DuckDB refuses some that it hands out itself."""
    import pandas as pd

    if isinstance(value, np.datetime64 | np.timedelta64):
        # Nanoseconds would turn into a bare integer.
        return value.astype(f"{value.dtype.kind}8[us]").item()
    if value is pd.NA or value is pd.NaT or value is np.ma.masked:
        return None
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return value.item()
    if isinstance(value, Mapping):
        return {key: _bindable(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | bytearray | memoryview):
        return [_bindable(item) for item in value]
    return value


def _with_whole_sums(frame: "pd.DataFrame", kinds: Sequence[str]) -> "pd.DataFrame":
    """A sum of integers is a HUGEINT, which would reach pandas as a float."""
    for name, kind in zip(frame.columns, kinds, strict=True):
        if kind == "HUGEINT" and (frame[name].abs() < 2**53).all():
            frame[name] = frame[name].astype("int64")
    return frame
