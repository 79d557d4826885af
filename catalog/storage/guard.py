"""Making sure that a user's query only reads, from the tree that DuckDB's parser makes of it.

A read-only connection protects the catalog alone. No setting of DuckDB lets a query read other
files without letting it write them too.
"""

import json
from collections.abc import Iterator
from typing import Any

import duckdb

from catalog.errors import InputError
from catalog.storage.connection import Connection

Node = dict[str, Any]
Values = list[Any] | dict[str, Any] | None

_REFUSAL = "give one SELECT statement (a PIVOT needs an IN list): a query can only read"
_READING_NODES = {"SELECT_NODE", "SET_OPERATION_NODE", "CTE_NODE", "RECURSIVE_CTE_NODE"}
# DuckDB's procedures pose as table functions. Some, such as `enable_profiling`, write files.
_PROCEDURES = (
    *("enable_", "disable_", "add_", "remove_", "create_", "destroy_", "register_", "deregister_"),
    *("checkpoint", "force_checkpoint", "truncate_", "json_execute_serialized_sql"),
)


def require_reading(connection: Connection, sql: str, values: Values = None) -> None:
    """Raise InputError unless `sql` is one statement that changes nothing."""
    statements = connection.extract_statements(sql)
    if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
        raise InputError(_REFUSAL)
    for node in _nodes(_parse(connection, statements[0].query)):
        if "cte_map" in node and node["type"] not in _READING_NODES:
            raise InputError(f"{_REFUSAL}, and this one holds a {node['type'].split('_')[0]}")
        if node.get("type") == "TABLE_FUNCTION" and "function" in node:
            call = node["function"]
            name = call.get("function_name", "").lower()
            if name.startswith(_PROCEDURES):
                raise InputError(f"{_REFUSAL}, and this one calls {name}")
            if name == "query":
                for text in _arguments(connection, call, values):
                    require_reading(connection, str(text))


def _parse(connection: Connection, sql: str) -> Node:
    [(text,)] = connection.execute("SELECT json_serialize_sql(?::VARCHAR)", [sql]).fetchall()
    try:
        tree: Node = json.loads(text)
    except RecursionError:
        raise InputError("the query is nested too deeply") from None
    if tree["error"]:
        raise InputError(f"{_REFUSAL}: {tree['error_message']}")
    return tree


def _nodes(tree: Node) -> Iterator[Node]:
    """Inner ones first, so that nothing is evaluated before its parts are checked."""
    found: list[Any] = [tree]
    for each in found:
        if isinstance(each, dict | list):
            found.extend(each.values() if isinstance(each, dict) else each)
    return (each for each in reversed(found) if isinstance(each, dict))


def _arguments(connection: Connection, call: Node, values: Values) -> tuple[Any, ...]:
    """The values of a call's arguments, which may be computed, or be parameters."""
    # DuckDB 2 wraps each argument with its name.
    expressions = call.get("children") or [each["expression"] for each in call.get("arguments", ())]
    tree = _parse(connection, "SELECT 1")
    tree["statements"][0]["node"]["select_list"] = expressions
    [(sql,)] = connection.execute("SELECT json_deserialize_sql(?)", [json.dumps(tree)]).fetchall()
    (statement,) = connection.extract_statements(sql)
    named = values if isinstance(values, dict) else dict(enumerate(values or (), 1))
    wanted = {name.lower() for name in statement.named_parameters}
    used = {str(name): value for name, value in named.items() if str(name).lower() in wanted}
    return connection.execute(sql, used).fetchall()[0]
