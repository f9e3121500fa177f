"""Refuses settings of a routed network that, beside the others, would do nothing."""

from collections.abc import Iterator
from math import inf
from typing import Any

from torpor.parameters import ParameterError

DISCIPLINE_KEYS = {
    "red": ("red_min", "red_max", "red_chance", "red_weight"),
    "codel": ("target", "interval"),
}


def refuse_idle_settings(scenario: Any, ases: int, packets: int, transport: str | None) -> None:
    """`packets` go between random pairs, and `transport` is that of the nodes, if there are any."""
    idle = dict(_idle(scenario, ases, packets, transport))
    for key in _changed(scenario):
        if reason := idle.get(key, idle.get(key.partition(".")[0])):
            raise ParameterError(key, f"it does nothing {reason}")
    queue = scenario.queue
    if queue.discipline == "red" and queue.red_min >= (queue.packets or inf):
        raise ParameterError("queue.red_min", "RED never begins unless it is under queue.packets")


def _idle(scenario: Any, ases: int, packets: int, transport: str | None) -> Iterator[Any]:
    """Keys or whole groups, each with why it does nothing. None spares a key of such a group."""
    if not packets:
        yield from _each("interval packet", "without packets between random pairs; set packets")
    if scenario.protocol is not None:
        yield from _each("ospf bgp boot_gap", "on a protocol of your own; leave it out")
    elif ases == 1:
        yield from _each("bgp boot_gap", "in a topology of one AS; leave it out")
    for discipline, keys in DISCIPLINE_KEYS.items():
        for key in keys if scenario.queue.discipline != discipline else ():
            yield f"queue.{key}", f"unless queue.discipline is {discipline}"
    if transport != "tcp" and all(flow.kind != "tcp" for flow in scenario.traffic):
        carried = ', or transport = "tcp"' if transport else ""
        yield "tcp", f'without traffic of the kind "tcp"{carried}'
        if transport:
            yield "tcp.mss", None  # It sets the size of datagrams too.
    yield from _idle_by_events(scenario)


def _idle_by_events(scenario: Any) -> Iterator[tuple[str, str]]:
    slows_a_router = False
    for number, event in enumerate(scenario.events):
        if event.action != "fail":
            yield f"events.{number}.silent", 'unless the action is "fail"'
        if event.action != "congest":
            yield f"events.{number}.slowdown", 'unless the action is "congest"'
        elif event.node is not None:
            slows_a_router = True
            if scenario.processing == 0:
                yield f"events.{number}.node", "on a router that takes no time; set processing"
    if not (scenario.processing or slows_a_router):
        yield "backlog", "while routers take no time for a packet; set processing"


def _each(keys: str, reason: str) -> Iterator[tuple[str, str]]:
    return ((key, reason) for key in keys.split())


def _changed(scenario: Any) -> Iterator[str]:
    """The keys whose values are not the defaults."""
    defaults = {row.name: row.default for row in scenario.describe()}
    for key, value in scenario.settings().items():
        described = ".".join("N" if part.isdigit() else part for part in key.split("."))
        if value != defaults.get(described):
            yield key
