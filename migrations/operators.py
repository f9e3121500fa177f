"""Up to format 4, the operators of the routers beneath a Network came before its nodes."""

from typing import Any


def in_stored_order(model: Any, outline: list[dict[str, Any]]) -> Any:
    """The model, or a copy whose components have the ids that they had."""
    names = [entry["name"] for entry in outline if entry["parent"] == 0]
    is_routed = getattr(model, "underlay", None) is not None
    if not is_routed or names == [*model.components] or {*names} != {*model.components}:
        return model
    copy = model.copy()
    copy.components = {name: model.components[name] for name in names}
    return copy
