"""One router's OSPF process: what it does with each packet, timer and change of an interface."""

from typing import Any

from torpor.engine import NEVER
from torpor.models.routing.ospf import flooding
from torpor.models.routing.ospf.adjacency import DOWN, FLOODED, FULL, Adjacencies
from torpor.models.routing.ospf.database import router_lsa
from torpor.models.routing.ospf.multipath import equal_cost_interfaces
from torpor.models.routing.ospf.packets import (
    HEADERS,
    LSA_HEADER_BYTES,
    UPDATE_BYTES,
    Acknowledgement,
    Description,
    Hello,
    Request,
    Update,
)
from torpor.models.routing.ospf.spf import Tree
from torpor.models.routing.ospf.state import MultipathState, Neighbour
from torpor.models.routing.queue import transmission_time


class Process(Adjacencies):
    __slots__ = ()

    def start(self) -> None:
        self.s.hello_at = self.after(0)
        self.schedule_spf()

    def set_interface(self, row: int, up: bool) -> None:
        """Section 9.3: InterfaceUp and InterfaceDown."""
        neighbour = self.s.neighbours[row]
        if up and not neighbour.up:
            self.send_hello(row, neighbour)
        elif not up:
            self.reset(row, neighbour, DOWN)
        neighbour.up = up

    def receive(self, row: int, packet: Any) -> None:
        """Section 8.2. Any packet shows that the neighbour lives, as RFC 4222 advises."""
        neighbour = self.s.neighbours[row]
        kind = type(packet)
        if neighbour.state is not DOWN:
            neighbour.dead_at = self.now + self.timers.dead
        if kind is Hello and neighbour.up:
            self.receive_hello(row, neighbour, packet)
        elif kind is Description and neighbour.state is not DOWN:
            self.receive_description(row, neighbour, packet)
        elif neighbour.state not in FLOODED:
            return
        elif kind is Update:
            self._receive_update(row, neighbour, packet)
        elif kind is Acknowledgement:
            flooding.acknowledged(self.s.database, row, packet.headers)
            self._stop_retransmitting(row, neighbour)
        elif kind is Request:
            flooding.requested(self.s.database, row, packet.origins)
            self.schedule_flood()

    def expire(self) -> bool:
        """Act on every timer that is due. True if the routing table has changed."""
        s, now = self.s, self.now
        s.due = NEVER
        greeting = s.hello_at <= now
        if greeting:
            s.hello_at = self.after(self.timers.hello)
        earliest = NEVER
        for row, neighbour in enumerate(s.neighbours):
            if (due := min(neighbour.dead_at, neighbour.repeat_at, neighbour.retransmit_at)) <= now:
                self._expire_neighbour(row, neighbour)
                due = min(neighbour.dead_at, neighbour.repeat_at, neighbour.retransmit_at)
            earliest = min(earliest, due)
            if greeting and neighbour.up:
                self.send_hello(row, neighbour)
        if s.originate_at <= now:
            self._originate()
        if s.flood_at <= now:
            self._send_updates()
        if s.acknowledge_at <= now:
            self._send_acknowledgements()
        changed = s.spf_at <= now and self._compute_routes()
        own = s.hello_at, s.originate_at, s.flood_at, s.acknowledge_at, s.spf_at
        s.due = min(s.due, earliest, *own)
        return changed

    def _expire_neighbour(self, row: int, neighbour: Neighbour) -> None:
        if neighbour.dead_at <= self.now:
            self.reset(row, neighbour, DOWN)
        if neighbour.repeat_at <= self.now:
            self.repeat(row, neighbour)
        if neighbour.retransmit_at <= self.now:
            neighbour.retransmit_at = NEVER
            flooding.retransmit(self.s.database, row)
            self.schedule_flood()

    def _receive_update(self, row: int, neighbour: Neighbour, update: Update) -> None:
        """Section 13."""
        s = self.s
        if flooding.receive(s.database, row, update.lsas):
            self.activity = "newLSAadded"
            self._database_changed()
        elif flooding.has_updates(s.database, row):
            self.schedule_flood()
        if s.acknowledge_at == NEVER:
            s.acknowledge_at = self.after(self.timers.acknowledge_delay)
        self._stop_retransmitting(row, neighbour)

    def _database_changed(self) -> None:
        self.schedule_flood()
        self.schedule_spf()
        for row, neighbour in enumerate(self.s.neighbours):
            if neighbour.requests:
                self.review_requests(row, neighbour)

    def _stop_retransmitting(self, row: int, neighbour: Neighbour) -> None:
        """Section 13.6. The timer runs for the oldest LSA, so no newer update can put it off."""
        if not flooding.has_unacknowledged(self.s.database, row):
            neighbour.retransmit_at = NEVER
        elif neighbour.retransmit_at != NEVER and flooding.come_of_age(self.s.database, row):
            on_the_line = 2 * max(0, neighbour.quiet_until - self.now)
            neighbour.retransmit_at = self.after(on_the_line + self.timers.retransmit)

    def _originate(self) -> None:
        """Section 12.4. LSAs do not age, so there is none to refresh."""
        s = self.s
        s.originate_at = NEVER
        links = [(each.router, each.metric) for each in s.neighbours if each.state is FULL]
        if s.database.sequence(s.host) == s.sequence and s.database.links(s.host) == links:
            return
        s.sequence += 1
        s.originate_after = self.now + self.timers.min_lsa_interval
        flooding.receive(s.database, -1, router_lsa(s.host, s.sequence, s.border, links))
        self._database_changed()
        self.activity = "flooding"

    def _send_updates(self) -> None:
        """Section 13.3, paced: at most one bundle for each neighbour, once its line is clear."""
        s = self.s
        s.flood_at = NEVER
        for row, neighbour in enumerate(s.neighbours):
            if neighbour.state not in FLOODED or not flooding.has_updates(s.database, row):
                continue
            if neighbour.quiet_until <= self.now:
                self._send_update(row, neighbour)
                if not flooding.has_updates(s.database, row):
                    continue
            wait = max(self.timers.pacing, neighbour.quiet_until - self.now)
            s.flood_at = min(s.flood_at, self.after(wait))

    def _send_update(self, row: int, neighbour: Neighbour) -> None:
        budget = max(0, neighbour.bundle - UPDATE_BYTES)
        is_timed = neighbour.retransmit_at != NEVER
        is_young = is_timed and not flooding.come_of_age(self.s.database, row)
        lsas, size = flooding.take_update(self.s.database, row, budget, is_young)
        self.sent.append((row, UPDATE_BYTES + size, Update(lsas)))
        # Twice its time on the line leaves room for acknowledgements, Hellos and data.
        spell = 2 * transmission_time(UPDATE_BYTES + size, neighbour.bandwidth)
        neighbour.quiet_until = self.now + spell
        if not is_timed:
            neighbour.retransmit_at = self.after(2 * spell + self.timers.retransmit)
        self.activity = self.activity or "forwardingLSA"

    def _send_acknowledgements(self) -> None:
        """Section 13.5. All are delayed, so that one packet answers many updates."""
        self.s.acknowledge_at = NEVER
        for row, neighbour in enumerate(self.s.neighbours):
            count = max(1, (neighbour.bundle - HEADERS) // LSA_HEADER_BYTES)
            while neighbour.state in FLOODED:
                headers = flooding.take_acknowledgements(self.s.database, row, count)
                if headers:
                    size = HEADERS + LSA_HEADER_BYTES * len(headers) // 8
                    self.sent.append((row, size, Acknowledgement(headers)))
                if len(headers) < 8 * count:
                    break

    def _compute_routes(self) -> bool:
        s = self.s
        s.spf_at, s.spf_last = NEVER, self.now
        adjacent = [
            (neighbour.router, neighbour.metric, row)
            for row, neighbour in enumerate(s.neighbours)
            if neighbour.state is FULL
        ]
        tree = Tree(s.database, s.host, adjacent)
        changed = tree.distances != s.distances or tree.interfaces != s.interfaces
        s.distances, s.interfaces = tree.distances, tree.interfaces
        s.nearest_border = s.host if s.border else tree.nearest_border
        if type(s) is MultipathState:
            before, s.choices = s.choices, equal_cost_interfaces(s, adjacent)
            return changed or s.choices != before
        return changed
