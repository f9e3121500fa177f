"""The parameters that a scenario has gained, as they were in effect before it had them."""

import dataclasses
from typing import Any

HIJACK = "torpor.scenarios.routing.hijack.scenario"


def with_later_parameters(cls: Any, stored: dict[str, Any]) -> dict[str, Any]:
    """What had no seed of its own was generated from 0, and all hijacks ran together."""
    later = {each.name: 0 for each in dataclasses.fields(cls) if each.metadata.get("from_seed")}
    if any(each.__module__ == HIJACK for each in cls.__mro__):
        later["together"] = stored.get("trials", 1)
    return later | stored
