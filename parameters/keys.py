"""Settings: nested tables and lists, whose values are addressed by dotted keys."""

from collections.abc import Mapping
from typing import Any

from torpor.parameters.errors import ParameterError


def overridden(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `base` with the value at each key, such as `traffic.0.rate`, replaced."""
    result = dict(base)
    for key, value in overrides.items():
        result = _assigned(result, key.split("."), value, key)
    return result


def _assigned(node: Any, path: list[str], value: Any, key: str) -> Any:
    if not path:
        return value
    step, rest = path[0], path[1:]
    if step.isdecimal() and (node is None or isinstance(node, list | tuple)):
        items = list(node or ())
        if len(step) > 9 or int(step) > len(items):
            raise ParameterError(key, f"the list has {len(items)} items, numbered from 0")
        old = items[int(step)] if int(step) < len(items) else None
        items[int(step) : int(step) + 1] = [_assigned(old, rest, value, key)]
        return items
    if isinstance(node, list | tuple):
        raise ParameterError(key, f"'{step}' must be the number of an item of the list, from 0")
    if hasattr(node, "__dataclass_fields__"):
        node = vars(node)
    if node is not None and not isinstance(node, Mapping):
        raise ParameterError(key, f"the value {node!r} has no part '{step}'")
    table = dict(node or {})
    inner = table.get(step)
    if step == "topology" and rest and isinstance(inner, str):  # It is short for its file.
        inner = {"file": inner}
    return table | {step: _assigned(inner, rest, value, key)}
