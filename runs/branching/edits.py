"""Finds the parameters whose defaults the user has edited since a run was stored."""

import dataclasses
from collections.abc import Mapping
from copy import copy
from typing import Any

from torpor.engine.contract.loading import is_ours
from torpor.runs.request.options import Request, dotted_keys


def edited_defaults(
    stored: Request, scenario: Any, manifest: Mapping[str, Any]
) -> dict[str, str | None]:
    """As settings. What a run or one of its branches was given stays, whatever the default."""
    if is_ours(stored.cls.__module__):
        return {}
    was = manifest["parameters"]
    asked = manifest.get("request")
    given = [
        *manifest.get("given", dotted_keys(was if asked is None else asked)),
        *(key for each in manifest.get("branches", ()) for key in dotted_keys(each["settings"])),
        *(manifest.get("files") or ()),
        *(each.name for each in dataclasses.fields(stored.cls) if each.metadata.get("from_seed")),
    ]
    left = {key for key in was if not (_is_in_a_list(key) or _is_under(key, given))}
    kept = {key: value for key, value in stored.values.items() if key not in left}
    afresh = stored._replace(values=kept, generators=copy(stored.generators))
    now, before = afresh.scenario().settings(), scenario.settings()
    return {key: now.get(key) for key in sorted(left) if now.get(key) != before.get(key)}


def _is_in_a_list(key: str) -> bool:
    return any(map(str.isdecimal, key.split(".")))


def _is_under(key: str, given: list[str]) -> bool:
    return any(key == each or key.startswith(f"{each}.") for each in given)
