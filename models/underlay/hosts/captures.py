"""The files of `capture`, and the addresses in them."""

from collections.abc import Iterator, Sequence
from ipaddress import IPv4Address
from typing import Any
from urllib.parse import quote

from torpor.engine import ModelRepository
from torpor.models.outputs import Capture
from torpor.models.routing.packets import Datagram
from torpor.models.transport import pcap
from torpor.models.transport.tcp.segments import TcpOptions
from torpor.models.underlay.graph import RouterGraph
from torpor.parameters import ParameterError
from torpor.topology import TopologyError

FIRST_ROUTER, FIRST_NODE = IPv4Address("10.0.0.1"), IPv4Address("10.128.0.1")
LONGEST_NAME = 255  # Of a file, in bytes.


class Captures:
    """A router's address serves the traffic that starts or ends there. A node has its own."""

    def __init__(self, names: Sequence[str], network: RouterGraph, options: TcpOptions) -> None:
        self._network, self._options = network, options
        self.stacks = range(0)  # The ids of the nodes' hosts.
        try:
            self._names = {network.index(name): name for name in names}
        except TopologyError as error:
            raise ParameterError("capture", str(error)) from None
        # A port for each router, so that a packet is shown only to its own file.
        self.ports = {router: f"captured{at or ''}" for at, router in enumerate(self._names)}

    def files(self) -> dict[str, Capture]:
        return {
            _file_name(name, router): Capture(self.ports[router], pcap.FILE_HEADER, self._record)
            for router, name in self._names.items()
        }

    def addresses(self, models: ModelRepository) -> Iterator[tuple[str, Any]]:
        yield "name", "address"
        for router in range(self._network.count):
            yield self._network.name(router), FIRST_ROUTER + router
        for node, id in enumerate(models.select("node").ids if self.stacks else ()):
            yield models.name_of(id), FIRST_NODE + node

    def _record(self, time: int, datagram: Datagram) -> bytes:
        data = datagram.payload
        if data.flow < 0:
            hosts = data.cargo.sender, data.cargo.receiver
            ends = [FIRST_NODE + self.stacks.index(host) for host in hosts]
        else:
            ends = [FIRST_ROUTER + data.source, FIRST_ROUTER + data.target]
        return pcap.record(time, datagram, ends[0].packed + ends[1].packed, self._options)


def _file_name(name: str, router: int) -> str:
    """A name that is too long is cut, and the router's address tells it from others."""
    ending, name = ".pcap", name[:LONGEST_NAME]
    while len(file := quote(name, safe=" ") + ending) > LONGEST_NAME:
        ending, name = f"@{FIRST_ROUTER + router}.pcap", name[:-1]
    return file
