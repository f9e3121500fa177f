"""The behaviour of a node."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any

from torpor.engine.contract.atomic import Behaviour
from torpor.engine.program.source import note_imported

if TYPE_CHECKING:
    from torpor.nodes.context import NodeContext


class Node(Behaviour):
    """A protocol, as the methods that handle its messages and timers. It runs in a `Network`.

    A subclass declares a dataclass called `State`. A handler is any method of the form
    `name(self, s, node, *args)`: `s` is one node's state, which it changes in place, and `node`
    sends, sets timers and counts. Attributes of `self` are read-only parameters. A handler that
    is `async` can await `node.sleep`, `node.ask`, `node.gather` and other `async` methods.
    """

    _contract = ("start", "on_crash", "on_restart", "State")
    _may_wait = ("start", "on_restart")
    _to_wait = "make it `async def` and await node.sleep(delay), or call node.after(delay, handler)"

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        members = (inspect.unwrap(each) for each in vars(cls).values() if inspect.isfunction(each))
        note_imported(filter(inspect.iscoroutinefunction, members))

    def start(self, s: Any, node: NodeContext) -> Any:
        """Runs once, at time 0."""

    def on_crash(self, s: Any, node: NodeContext) -> None:
        """Runs as the node goes down. It can still send, as a connection does when it closes."""

    def on_restart(self, s: Any, node: NodeContext) -> Any:
        """Runs as it comes up again, with no timers and its old State. By default: `start`."""
        return self.start(s, node)
