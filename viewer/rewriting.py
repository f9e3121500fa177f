"""Writes new settings into the text of a scenario file, and keeps its comments and its layout."""

import re
from collections import Counter
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, Table

from torpor.runs.request.scenario_files import comments_in

NAMES = ("name", "source", "target")
NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")


def rewritten(text: str, settings: dict[str, Any]) -> str:
    """A comment whose line has gone moves to the end. Text that is no TOML gives only comments."""
    settings = _with_numbers(settings)
    document, written = tomlkit.document(), tomlkit.dumps(settings)
    with suppress(TOMLKitError, ValueError):
        document = tomlkit.parse(text) if text else tomlkit.parse(written)
        _merge(document, settings)
        # The library cannot place a key in every layout.
        if _is_same(tomlkit.parse(merged := tomlkit.dumps(document)).unwrap(), settings):
            written = merged
    lost = Counter(comments_in(text)) - Counter(comments_in(written))
    return "\n".join([written.rstrip("\r\n"), *lost.elements(), ""])


def _with_numbers(value: Any) -> Any:
    """A number goes without quotes, if it is then read back as the same text."""
    if isinstance(value, dict):
        return {key: item if key in NAMES else _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_numbers, value))
    if isinstance(value, str) and NUMBER.fullmatch(value):
        number = float(value) if "." in value else int(value)
        return number if str(number) == value else value
    return value


def _merge(old: Any, new: Any) -> None:
    """Both are tables, or both lists."""
    if isinstance(new, dict):
        for key in [key for key in old if key not in new]:
            del old[key]
        for key, value in new.items():
            _set(old, key, value, key in old)
        return
    changes = SequenceMatcher(None, [*map(_identity, old)], [*map(_identity, new)], False)
    for _, start, stop, first, last in reversed(changes.get_opcodes()):
        for at in reversed(range(start + last - first, stop)):
            del old[at]
        for at, value in enumerate(new[first:last], start):
            _set(old, at, value, at < stop)


def _set(parent: Any, key: Any, value: Any, exists: bool) -> None:
    old = parent[key] if exists else None
    if any(isinstance(old, form) and isinstance(value, form) for form in (dict, list)):
        _merge(old, value)
    elif not exists and isinstance(parent, Array | AoT):
        parent.insert(key, value)
    elif not exists and isinstance(parent, Table):
        _add_above_comments(parent, key, value)
    elif not exists or not _is_same(old, value):
        parent[key] = value


def _add_above_comments(table: Table, key: str, value: Any) -> None:
    """Those at the end of a table are about what follows it."""
    body, ending = table.value.body, []
    while body and body[-1][0] is None:
        ending.append(body.pop())
    table[key] = value
    body.extend(reversed(ending))


def _identity(item: Any) -> str:
    """What tells an item of a list from the others."""
    if not isinstance(item, dict):
        return str(item)
    return repr([str(item.get(key)) for key in (*NAMES, "at")])


def _is_same(old: Any, new: Any) -> bool:
    """A file's values are all read as text."""
    if isinstance(new, dict):
        is_alike = isinstance(old, dict) and old.keys() == new.keys()
        return is_alike and all(_is_same(old[key], new[key]) for key in new)
    if isinstance(new, list):
        return isinstance(old, list) and len(old) == len(new) and all(map(_is_same, old, new))
    return new == old or str(new) == (str(old).lower() if isinstance(old, bool) else str(old))
