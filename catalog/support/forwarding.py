"""Handing a long list of arguments on without spelling it out again."""

from collections.abc import Mapping
from typing import Any


def passed_on(parameters: Mapping[str, Any], *, but: str) -> dict[str, Any]:
    """The `locals()` of a function that has just begun, as keyword arguments for another.

    `but` names those that the function keeps for itself. Its `**reading` is spread out.
    """
    kept = {*but.split(), "reading"}
    named = {name: value for name, value in parameters.items() if name not in kept}
    return {**named, **parameters.get("reading", {})}
