"""An unmodified ns-2 as the outside simulator. It runs bridge.tcl, and is sent only numbers."""

import math
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from operator import index
from pathlib import Path
from typing import NamedTuple

from torpor.engine import NEVER, SECOND, ContractError, nanoseconds
from torpor.models.cosim.agent import News
from torpor.models.cosim.child import Child
from torpor.models.wireless.physics import Physics

MAX_SIZE = 65_535
MAINS_J = 1e9


class Link(NamedTuple):
    """Duplex, with a drop-tail queue in which `queue` packets may wait."""

    one: int
    other: int
    bandwidth: float
    delay: int | str
    queue: int = 50


@dataclass(frozen=True)
class Wired:
    """Nodes joined by links, with ns-2's static routing."""

    nodes: int
    links: Sequence[Link]


@dataclass(frozen=True)
class Wireless:
    """802.11 nodes with no routing, each as x and y in metres and a battery in joules."""

    nodes: Sequence[tuple[float, float, float]]
    physics: Physics = Physics()


class Ns2:
    """If ns-2 takes more than `timeout_s` of wall time for one advance, it counts as hung."""

    def __init__(self, network: Wired | Wireless, timeout_s: float = 120) -> None:
        if shutil.which("ns") is None:
            raise ContractError(
                "ns-2's program, ns, is not on the PATH; on Debian or Ubuntu run: "
                "sudo apt-get install ns2"
            )
        self._network, self._timeout_s = network, timeout_s
        self._count = network.nodes if isinstance(network, Wired) else len(network.nodes)
        self._child: Child | None = None

    def start(self, seed: int) -> None:
        self.close()
        script = Path(__file__).with_name("bridge.tcl")
        self._child = Child(["ns", str(script)], "@torpor", self._timeout_s)
        self._tell("seed", seed)
        if isinstance(self._network, Wired):
            self._lay_cables(self._network)
        else:
            self._place_radios(self._network)
        self._ask("start")

    def send(self, serial: int, source: int, target: int, size: int) -> None:
        if not 0 < size <= MAX_SIZE or source == target:
            raise ContractError(f"a parcel has from 1 to {MAX_SIZE:,} bytes, for another node")
        self._tell("send", serial, self._node(source), self._node(target), index(size))

    def switch_off(self, node: int) -> None:
        self._tell("off", self._node(node))

    def advance(self, until: int) -> News:
        ending, seconds, *words = self._ask("advance", -1 if until == NEVER else until / SECOND)
        if ending == "reached":
            return News(until)
        pairs = list(zip(words[::2], map(int, words[1::2]), strict=True))
        return News(
            min(until, math.ceil(float(seconds) * SECOND - 1e-3)),
            [number for what, number in pairs if what == "delivered"],
            [number for what, number in pairs if what == "exhausted"],
        )

    def energies(self) -> list[float]:
        """The joules that each wireless node has spent."""
        return [float(self._ask("spent", node)[0]) for node in range(self._count)]

    def close(self) -> None:
        if self._child is not None:
            self._child.close()
        self._child = None

    def _lay_cables(self, network: Wired) -> None:
        self._tell("wired", index(network.nodes))
        for one, other, bandwidth, delay, queue in network.links:
            ends = self._node(one), self._node(other)
            self._tell("link", *ends, bandwidth, nanoseconds(delay) / SECOND, _limit(index(queue)))

    def _place_radios(self, network: Wireless) -> None:
        physics = network.physics
        side = math.ceil(max(max(x, y) for x, y, _ in network.nodes)) + 1
        self._tell("wireless", self._count, side, physics.power, physics.antenna, physics.bandwidth)
        self._tell("draws", physics.sending, physics.receiving, _limit(physics.queue))
        for x, y, battery in network.nodes:
            self._tell("radio", x, y, min(battery, MAINS_J))

    def _node(self, number: int) -> int:
        if not 0 <= index(number) < self._count:
            raise ContractError(f"ns-2 has no node {number}; its are 0 to {self._count - 1}")
        return index(number)

    def _tell(self, command: str, *numbers: float) -> Child:
        if self._child is None:
            raise ContractError("ns-2 is not running")
        words = (str(each) if type(each) is int else repr(float(each)) for each in numbers)
        self._child.tell(" ".join([command, *words]))
        return self._child

    def _ask(self, command: str, *numbers: float) -> list[str]:
        return self._tell(command, *numbers).answer()


def _limit(waiting: int) -> int:
    """ns-2 drops the packet that reaches its limit, and queues even one for an idle line."""
    return max(waiting, 1) + 1
