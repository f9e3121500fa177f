"""The user's classes in a checkpoint, and whether today's classes still fit what is stored."""

import dataclasses
import inspect
import re
from collections.abc import Callable
from enum import Enum
from typing import Any

from torpor.store.codec.catalogue import FIRST_CLASS_TAG
from torpor.store.codec.codec import Codec
from torpor.store.codec.shapes import LeafShape
from torpor.store.errors import FolderError

Entry = dict[str, Any]

# Annotations that say what a stored value is. A change from one to another does not fit.
PLAIN_TYPES = {"bool", "int", "float", "str", "bytes", "list", "tuple", "set", "dict", "deque"}
WIDENINGS = {("bool", "int"), ("int", "float")}


def catalogue(codec: Codec) -> list[Entry]:
    """Every class that stored values may have. An enum has `members`, and the others `fields`."""
    shapes = [shape for tag, shape in codec.by_tag.items() if tag >= FIRST_CLASS_TAG]
    current = [describe(shape.cls) | {"tag": shape.tag} for shape in shapes if shape.cls]
    return codec.retired + current


def describe(cls: Any) -> Entry:
    entry = {"module": cls.__module__, "name": cls.__qualname__}
    if issubclass(cls, Enum):
        return entry | {"members": list(cls.__members__)}
    if dataclasses.is_dataclass(cls):
        hints = {field.name: field.type for field in dataclasses.fields(cls)}
    else:
        hints = {name: inspect.get_annotations(cls).get(name) for name in cls._fields}
    return entry | {"fields": {name: _plain_type(hint) for name, hint in hints.items()}}


def adopt(codec: Codec, entries: list[Entry], resolve: Callable[[str, str], Any]) -> None:
    """Teach a new codec the stored classes. Values in an older layout convert as they load."""
    classes = [resolve(entry["module"], entry["name"]) for entry in entries]
    for entry, cls in zip(entries, classes, strict=True):
        today = _refuse_misfit(entry, cls)
        if list(entry.get("fields", ())) == list(today.get("fields", ())):
            codec.learn(cls, entry["tag"])
        else:
            joiner = _converter(codec, cls, list(entry["fields"]))
            codec.by_tag[entry["tag"]] = LeafShape(None, entry["tag"], True, list, joiner)
            codec.retired.append(entry)
            codec.converts = True


def _refuse_misfit(entry: Entry, cls: Any) -> Entry:
    storable = isinstance(cls, type) and (
        dataclasses.is_dataclass(cls) or issubclass(cls, Enum) or hasattr(cls, "_fields")
    )
    today = describe(cls) if storable else {}
    problem = None
    if not storable or ("fields" in today) != ("fields" in entry):
        problem = "it is no longer that kind of class"
    for member in entry.get("members", ()):
        if not problem and member not in today["members"]:
            problem = f"its member '{member}' is gone"
    if not problem and "fields" in entry:
        problem = _misfit_field(entry["fields"], today["fields"], _defaults(cls))
    if problem:
        raise FolderError(f"{entry['name']} no longer fits the checkpoint: {problem}")
    return today


def _misfit_field(stored: Entry, today: Entry, defaults: Entry) -> str | None:
    for name, was in stored.items():
        if name not in today:
            return f"its field '{name}' is gone; put it back"
        if was and today[name] and was != today[name] and (was, today[name]) not in WIDENINGS:
            return f"its field '{name}' was {was}, and is now {today[name]}"
    for name in today:
        if name not in stored and name not in defaults:
            return f"its new field '{name}' has no default; give it one"
    return None


def _defaults(cls: Any) -> dict[str, Callable[[], Any]]:
    """For each field that has a default, a function that makes it."""
    if not dataclasses.is_dataclass(cls):
        return {name: _constant(value) for name, value in cls._field_defaults.items()}
    makers: dict[str, Callable[[], Any]] = {}
    for field in dataclasses.fields(cls):
        if field.default_factory is not dataclasses.MISSING:
            makers[field.name] = field.default_factory
        elif field.default is not dataclasses.MISSING:
            makers[field.name] = _constant(field.default)
    return makers


def _constant(value: Any) -> Callable[[], Any]:
    return lambda: value


def _converter(codec: Codec, cls: Any, stored: list[str]) -> Callable[..., Any]:
    defaults, names = _defaults(cls), list(describe(cls)["fields"])

    def join(*parts: Any) -> Any:
        values = dict(zip(stored, parts, strict=True))
        today = (values[name] if name in values else defaults[name]() for name in names)
        return codec.joined(cls, tuple(today))

    return join


def _plain_type(hint: Any) -> str | None:
    text = hint.__name__ if type(hint) is type else str(hint)
    match = re.fullmatch(r"(?:\w+\.)*(\w+)(\[.*\])?", text)
    return match[1] if match and match[1] in PLAIN_TYPES else None
