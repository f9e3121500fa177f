"""The behaviour of a node."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from torpor.engine.contract.atomic import Behaviour

if TYPE_CHECKING:
    from torpor.nodes.context import NodeContext


class Node(Behaviour):
    """A protocol, as the methods that handle its messages and timers. It runs in a `Network`.

    A subclass declares a dataclass called `State`. A handler is any method of the form
    `name(self, s, node, *args)`: `s` is one node's state, which it changes in place, and `node`
    sends, sets timers and counts. Attributes of `self` are read-only parameters.
    """

    _contract = ("start", "on_crash", "on_restart", "State")
    _timer_call = "node.after(delay, handler)"

    def start(self, s: Any, node: NodeContext) -> None:
        """Runs once, at time 0."""

    def on_crash(self, s: Any, node: NodeContext) -> None:
        """Runs as the node goes down. It can still send, as a connection does when it closes."""

    def on_restart(self, s: Any, node: NodeContext) -> None:
        """Runs as it comes up again, with no timers and its old State. By default: `start`."""
        self.start(s, node)
