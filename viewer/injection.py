"""Values that are typed into the page for a model. A Node's are checked before they are sent."""

import inspect
import json
from typing import Any

from torpor.engine import Simulation
from torpor.nodes import Node
from torpor.nodes.handlers import Handler, methods_of
from torpor.nodes.messages import Call
from torpor.runs import ScenarioError

ORDERS = ("crash", "restart")


def protocol_of(simulation: Simulation, id: int) -> Node | None:
    """That of the model's role, if it is a node."""
    place = simulation.models.place_of(id)
    subject = None if place is None else place.detail.kind.subjects[place.role_of(id)]
    return subject if isinstance(subject, Node) else None


def examples(simulation: Simulation, id: int) -> dict[str, list[str]]:
    """By port, the forms of all that a node takes. Any other model has none."""
    if (protocol := protocol_of(simulation, id)) is None:
        return {}
    return {"in": list(map(_form_of, _handlers(protocol).values())), "orders": list(ORDERS)}


def checked_value(simulation: Simulation, id: int, port: str, text: str) -> Any:
    """The text as JSON, or else as it is."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = text.strip()
    if (protocol := protocol_of(simulation, id)) is None:
        return value
    if port == "orders":
        if value not in ORDERS:
            raise ScenarioError(f"an order is {' or '.join(ORDERS)}")
        return value
    handlers = _handlers(protocol)
    name, *arguments = value if isinstance(value, list) and value else [value]
    if not isinstance(name, str) or name not in handlers:
        forms = ", ".join(map(_form_of, handlers.values())) or "it has none"
        raise ScenarioError(f"{_fault_in(name, protocol)}: {forms}")
    if not handlers[name].fewest <= len(arguments) <= handlers[name].most:
        raise ScenarioError(f"write {_form_of(handlers[name])}, with a value for each name")
    return Call(name, tuple(arguments), None)


def _fault_in(name: Any, protocol: Node) -> str:
    if not isinstance(name, str):
        return "a node takes a handler and its arguments, written as JSON"
    if name.startswith("["):
        return "that is no JSON; put a number, or text in double quotes, in place of each name"
    return f"{type(protocol).__name__} has no handler '{name}'; its handlers are"


def _handlers(protocol: Node) -> dict[str, Handler]:
    """The public methods that can take `s` and `node`."""
    return {
        name: Handler(name, method)
        for name, method in methods_of(protocol).items()
        if not name.startswith("_") and not hasattr(Node, name) and _takes_two(method)
    }


def _takes_two(method: Any) -> bool:
    try:
        inspect.signature(method).bind_partial(None, None)
    except (TypeError, ValueError):
        return False
    return True


def _form_of(handler: Handler) -> str:
    return f"[{', '.join([json.dumps(handler.name), *handler.names])}]"
