"""The files of `capture`, and the addresses in them."""

from collections.abc import Iterator, Sequence
from functools import partial
from ipaddress import IPv4Address
from typing import Any
from urllib.parse import quote

from torpor.engine import ModelRepository
from torpor.models.routing.packets import Datagram
from torpor.models.transport import pcap
from torpor.models.transport.tcp.segments import TcpOptions
from torpor.runs import Capture, ParameterError
from torpor.scenarios.routing.network import Network
from torpor.topology import TopologyError

FIRST_ROUTER, FIRST_NODE = IPv4Address("10.0.0.1"), IPv4Address("10.128.0.1")


class Captures:
    """A router's address serves the traffic that starts or ends there. A node has its own."""

    def __init__(self, names: Sequence[str], network: Network, options: TcpOptions) -> None:
        self._network, self._options = network, options
        self.stacks = range(0)  # The ids of the nodes' hosts.
        try:
            self.routers = {network.index(name): name for name in names}
        except TopologyError as error:
            raise ParameterError("capture", str(error)) from None

    def files(self) -> dict[str, Capture]:
        return {
            f"{quote(name, safe=' ')}.pcap": Capture(
                "captured", pcap.FILE_HEADER, partial(self._record, router)
            )
            for router, name in self.routers.items()
        }

    def addresses(self, models: ModelRepository) -> Iterator[tuple[str, Any]]:
        yield "name", "address"
        for router in range(self._network.count):
            yield self._network.name(router), FIRST_ROUTER + router
        for node, id in enumerate(models.select("node").ids if self.stacks else ()):
            yield models.name_of(id), FIRST_NODE + node

    def _record(self, router: int, time: int, seen: tuple[int, Datagram]) -> bytes:
        if seen[0] != router:
            return b""
        data = seen[1].payload
        if data.flow < 0:
            ends = [FIRST_NODE + self.stacks.index(host) for host in data.cargo[:2]]
        else:
            ends = [FIRST_ROUTER + data.source, FIRST_ROUTER + data.target]
        return pcap.record(time, seen[1], ends[0].packed + ends[1].packed, self._options)
