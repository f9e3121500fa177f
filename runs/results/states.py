"""The parts of a state, as people name and read them.

A part goes by a dotted path through dataclasses, lists and dicts, such as `interfaces.0.frames`.
"""

import re
from collections.abc import Mapping, Sized
from dataclasses import is_dataclass
from inspect import get_annotations
from typing import Any

from torpor.engine import NEVER, as_json, format_time, suggestion
from torpor.runs.results.tables import readable

TIME = re.compile(r"Annotated\[int, 'time'\]|\bTime\b|\bNanoseconds\b")
KEYS = re.compile(r"(?i)dict\[\w+,")


def fields_of(value: Any) -> Any:
    """The names in a dataclass or a named tuple. Anything else has none."""
    return value.__dataclass_fields__ if is_dataclass(value) else getattr(value, "_fields", ())


def is_container(value: Any) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str) and not fields_of(value)


def parts_of(value: Any) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return {str(as_json(key)): item for key, item in value.items()}
    if is_container(value):
        return {str(at): item for at, item in enumerate(value)}
    return {name: getattr(value, name) for name in fields_of(value)}


def part_at(value: Any, path: str) -> Any:
    for step in path.split("."):
        parts = {step: getattr(value, step)} if step in fields_of(value) else parts_of(value)
        if step not in parts:
            raise LookupError(f"it has no '{step}'; {suggestion(step, parts)}")
        value = parts[step]
    return value


def is_time_at(value: Any, path: str) -> bool:
    """Whether the part there is a time. An item of a container is one if its field holds times."""
    is_time = False
    for step in path.split("."):
        owner, value = value, part_at(value, step)
        is_time = holds_times(type(owner), step) if fields_of(owner) else is_time
    return is_time and not is_container(value)


def holds_times(owner: type, field: str) -> bool:
    """It goes by the field's name, or by an annotation whose only numbers are `Time`."""
    hints = [get_annotations(cls).get(field) for cls in owner.__mro__]
    hints += [owner.__dataclass_fields__[field].type] if is_dataclass(owner) else []  # If compiled.
    rest, times = TIME.subn("", KEYS.sub("", str(next(filter(None, hints), ""))))
    return is_named_a_time(field) or (times > 0 and not re.search(r"\b(int|float)\b", rest))


def is_named_a_time(field: str) -> bool:
    return field.endswith(("_at", "_until"))


def shown(value: Any, is_time: bool) -> str:
    """Of a value that JSON can hold."""
    if type(value) is int and (value == NEVER or (is_time and value >= 0)):
        return format_time(value)
    return readable(value)


def waiting_records(waiting: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A row for each method that a waiting handler is in, from the handler itself inward."""
    return [
        {
            "method": "  " * depth + frame.get("method", "unknown"),
            "line": frame.get("line"),
            "awaits": frame.get("awaits"),
            "due_s": wait["due_s"] if frame is wait["frames"][-1] else None,
            "locals": _variables(frame, wait),
        }
        for wait in waiting
        for depth, frame in enumerate(wait["frames"])
    ]


def _variables(frame: dict[str, Any], wait: dict[str, Any]) -> str:
    """Those that the user has named, and at a gathering the replies so far."""
    named = {key: each for key, each in frame["locals"].items() if str(key).isidentifier()}
    if "replies" in wait and frame is wait["frames"][-1]:
        named["replies so far"] = wait["replies"]
    texts = {key: repr(each) for key, each in named.items()}
    return ", ".join(
        f"{key} = {text[:60]}{'...' * (len(text) > 60)}" for key, text in texts.items()
    )
