"""A routed network as a subnetwork: each station is a router, and the routers carry the frames."""

from dataclasses import dataclass
from typing import Any, ClassVar

from torpor.models.lan.medium import Access, Medium
from torpor.models.routing import AddressPlan
from torpor.models.routing.frame.generator import ANY
from torpor.models.routing.packets import MAX_TTL, NO_EXIT, Data, Datagram, Frame, Outcome


@dataclass(slots=True, kw_only=True)
class Backbone(Medium):
    max_payload: ClassVar[int] = 9180
    coupled: ClassVar[bool] = True

    plan: AddressPlan
    first_router: int  # Its model id.

    def offer(self, access: Access, station: int) -> None:
        while access.head(station) is not None:
            frame = access.take(station)
            data = Data(0, station, frame.receiver, access.now, frame.size, MAX_TTL, frame)
            datagram = Datagram(*self.plan.address_of(frame.receiver), MAX_TTL, NO_EXIT, data)
            access.send(
                Frame(frame.size, 0, access.now, ANY, datagram), self.first_router + station
            )

    def receive(self, access: Access, value: Any) -> None:
        if isinstance(value, Outcome) and value.cause == "delivered":
            access.deliver(value.data.cargo, value.time)
        elif isinstance(value, Outcome):
            access.drop(value.data.cargo, value.cause)
