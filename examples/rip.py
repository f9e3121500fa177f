"""RIP (RFC 2453) in place of OSPF: torpor run ospf --set protocol=examples/rip.py:Rip

Each router tells its neighbours how many hops it is from every other. It departs from the RFC in
that a table of any length goes in one message, and an unreachable route is never collected.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from torpor import NEVER, SECOND
from torpor.models.routing import RoutingProtocol

INFINITY = 16
UPDATE, TIMEOUT = 30 * SECOND, 180 * SECOND
HEADERS, ENTRY = 32, 20  # Bytes.
REQUEST = "request"


class Route(NamedTuple):
    metric: int
    interface: int | None
    expires: int


class Rip(RoutingProtocol):
    quiet = 40 * SECOND  # A route that has been lost comes back with a regular update.

    @dataclass(slots=True)
    class State:
        routes: dict[int, Route] = field(default_factory=dict)
        changed: set[int] = field(default_factory=set)
        update_at: int = 0
        trigger_at: int = NEVER
        calm_until: int = 0

    def start(self, s, router):
        s.routes[router.index] = Route(0, None, NEVER)
        for interface in router.interfaces:
            router.send(interface, REQUEST, HEADERS + ENTRY)
        s.update_at = router.now + router.random.integer(UPDATE)
        self.plan(s, router)

    def receive(self, s, router, interface, message):
        """Section 3.9."""
        if message == REQUEST:
            self.respond(s, router, interface, s.routes)
            return
        for destination, metric in message:
            offer = Route(min(metric + 1, INFINITY), interface, router.now + TIMEOUT)
            known = s.routes.get(destination, Route(INFINITY, None, NEVER))
            if interface == known.interface or offer.metric < known.metric:
                self.adopt(s, router, destination, offer)
        self.plan(s, router)

    def sense(self, s, router, interface, up):
        if up:
            router.send(interface, REQUEST, HEADERS + ENTRY)
        else:
            self.give_up(s, router, lambda route: route.interface == interface)
        self.plan(s, router)

    def wake(self, s, router):
        """Sections 3.8 and 3.10."""
        now = router.now
        self.give_up(s, router, lambda route: route.expires <= now)
        if s.update_at <= now:
            s.update_at = now + round(UPDATE * router.random.uniform(5 / 6, 7 / 6))
            self.advertise(s, router, s.routes)
        elif s.trigger_at <= now:
            s.calm_until = now + round(SECOND * router.random.uniform(1, 5))
            self.advertise(s, router, s.changed)
        self.plan(s, router)

    def adopt(self, s, router, destination, route):
        known = s.routes.get(destination)
        is_reachable = route.metric < INFINITY
        s.routes[destination] = route if is_reachable else route._replace(expires=NEVER)
        if known is None or known[:2] != route[:2]:
            router.set_route(destination, *[route.interface] * is_reachable, cost=route.metric)
            s.changed.add(destination)
            s.trigger_at = max(router.now, s.calm_until)  # Section 3.10.1: a triggered update.

    def give_up(self, s, router, is_lost):
        for destination, route in list(s.routes.items()):
            if is_lost(route):
                self.adopt(s, router, destination, route._replace(metric=INFINITY))

    def advertise(self, s, router, destinations):
        for interface in router.interfaces:
            self.respond(s, router, interface, destinations)
        s.changed, s.trigger_at = set(), NEVER

    def respond(self, s, router, interface, destinations):
        """Section 3.4.3: split horizon, with poisoned reverse."""
        entries = tuple(
            (destination, INFINITY if route.interface == interface else route.metric)
            for destination, route in s.routes.items()
            if destination in destinations
        )
        router.send(interface, entries, HEADERS + ENTRY * len(entries))
        router.count("responses")

    def plan(self, s, router):
        expiry = min(route.expires for route in s.routes.values())
        router.wake_at(min(s.update_at, s.trigger_at, expiry))
