"""A router or speaker as an operator would see it, with names in place of addresses.

States may come from an Archive, with their fields but none of their classes' methods.
"""

from collections.abc import Callable
from ipaddress import IPv4Address
from typing import Any, Protocol

from torpor.engine import SECOND, ModelRepository, as_json
from torpor.models.routing.bgp import Relation
from torpor.models.routing.bgp.speaker import PREFIX
from torpor.models.routing.bgp.state import SessionState, as_path, offer
from torpor.models.routing.hijack.trials import LENGTH
from torpor.models.routing.ospf.database import LinkStateDatabase
from torpor.models.routing.ospf.spf import metric_of

FIRST_ADDRESS = IPv4Address("10.0.0.0")


class States(Protocol):
    models: ModelRepository

    def state(self, id: int) -> Any: ...


class View:
    """`label` gives what people call a model, from its name."""

    def __init__(self, archive: States, id: int, label: Callable[[str], str]) -> None:
        self._archive, self._id, self._s = archive, id, archive.state(id)
        self._label_of_name = label

    def _label(self, id: int) -> str:
        return self._label_of_name(self._archive.models.name_of(id))


class RouterView(View):
    def __init__(self, archive: States, id: int, label: Callable[[str], str]) -> None:
        super().__init__(archive, id, label)
        scope = archive.models.name_of(id).partition("router[")[0]
        self._plan = archive.state(archive.models.id_of(f"{scope}addresses"))
        self._first = id - self._s.ospf.host

    def routes(self) -> dict[str, Any]:
        """`external` is the router's own BGP table, or else that of its nearest border router."""
        ospf = self._s.ospf
        choices = getattr(ospf, "choices", None)
        routes = {
            self._host(host): {
                "cost": self._cost(metric_of(ospf.distances[host])),
                "next_hop": self._next_hop(interface),
            }
            | ({"next_hops": list(map(self._next_hop, choices[host]))} if choices else {})
            for host, interface in enumerate(ospf.interfaces)
            if interface >= 0
        }
        return {"routes": routes, "external": self._external()}

    def state(self, now: int) -> dict[str, Any]:
        s, database = self._s, self._s.ospf.database
        resting = s.on and s.busy_until <= now and not any(line.frames for line in s.interfaces)
        return {
            "phase": "idle" if resting else s.phase,
            "as": self._number(s.system),
            "backlog": len(s.backlog.frames),
            "control_drops": s.control_drops or {},
            "neighbours": [self._neighbour(at) for at in range(len(s.interfaces))],
            "database": [
                self._lsa(database, origin) for origin, start in enumerate(database.starts) if start
            ],
            "internal_sessions": [
                {"router": self._host(connection.host), "state": SessionState(state).name}
                for connection, state in zip(s.border.connections, s.border.bgp.states, strict=True)
                if connection.host >= 0
            ]
            if s.border
            else [],
        }

    def _neighbour(self, interface: int) -> dict[str, Any]:
        s, line = self._s, self._s.interfaces[interface]
        session = interface - len(s.ospf.neighbours)
        if session < 0:
            neighbour = s.ospf.neighbours[interface]
            protocol, state, cost = "OSPF", neighbour.state, self._cost(neighbour.metric)
        else:
            protocol, state, cost = "BGP", SessionState(s.border.bgp.states[session]).name, None
        return {
            "router": self._next_hop(interface),
            "protocol": protocol,
            "state": state,
            "cost": cost,
            "queued": len(line.frames),
        }

    def _lsa(self, database: Any, origin: int) -> dict[str, Any]:
        links = LinkStateDatabase.links(database, origin)
        return {
            "router": self._host(origin),
            "sequence": LinkStateDatabase.sequence(database, origin),
            "border": bool(database.cells[database.starts[origin] + 2]),
            "links": [[self._host(host), self._cost(metric)] for host, metric in links],
        }

    def _external(self) -> dict[str, Any]:
        s, gateway = self._s, self._s.ospf.nearest_border
        if gateway < 0:
            return {}
        border = s.border or self._archive.state(self._first + gateway).border
        routes = {}
        for prefix, session in enumerate(border.bgp.best):
            if session < 0:
                continue
            inner = border.connections[session].host
            exit = gateway if inner < 0 else inner
            toward = exit if s.border else gateway
            here = toward == s.ospf.host
            interface = len(s.ospf.neighbours) + session if here else s.ospf.interfaces[toward]
            routes[str(self._number(prefix))] = {
                "next_hop": self._next_hop(interface),
                "exit": self._host(exit),
                "as_path": [self._number(system) for system in as_path(border.bgp, prefix) or ()],
            }
        return routes

    def _host(self, host: int) -> str:
        return self._label(self._first + host)

    def _next_hop(self, interface: int) -> str:
        return self._host(self._s.interfaces[interface].peer - self._plan.firsts[self._s.system])

    def _number(self, system: int) -> int | None:
        number: int = self._plan.numbers[system]
        return None if number < 0 else number

    def _cost(self, metric: int) -> float:
        cost: float = metric / self._plan.metric_scale
        return int(cost) if cost.is_integer() else cost


class TableView(View):
    """A router that runs a user's protocol."""

    def routes(self) -> dict[str, Any]:
        routes = {
            self._label(destination): {
                "cost": entry.cost,
                "next_hop": " or ".join(map(self._next_hop, entry.interfaces)),
            }
            for destination, entry in sorted(self._s.table.items())
        }
        return {"routes": routes, "external": {}}

    def state(self, now: int) -> dict[str, Any]:
        s = self._s
        return {
            "backlog": len(s.backlog.frames),
            "control_drops": s.control_drops or {},
            "neighbours": [
                {"router": self._next_hop(at), "cost": s.costs[at], "queued": len(line.frames)}
                for at, line in enumerate(s.interfaces)
            ],
            "protocol": as_json(s.protocol),
        }

    def _next_hop(self, interface: int) -> str:
        return self._label(self._s.interfaces[interface].peer)


class SpeakerView(View):
    def routes(self) -> dict[str, Any]:
        path = [self._name(system) for system in as_path(self._s.bgp, PREFIX) or ()]
        external = {str(path[-1]): {"next_hop": str(path[0]), "as_path": path}} if path else {}
        return {"routes": {}, "external": external}

    def state(self, now: int) -> dict[str, Any]:
        bgp, path = self._s.bgp, as_path(self._s.bgp, PREFIX)
        offers = (offer(bgp, session, PREFIX) for session in range(len(bgp.peers)))
        sessions = zip(bgp.peers, bgp.relations, bgp.states, bgp.heard, offers, strict=True)
        return {
            "as_path": None if path is None else [self._name(system) for system in path],
            "routes_changed_s": self._s.routes_changed / SECOND,
            "neighbours": [
                {
                    "as": self._name(peer),
                    "relation": Relation(relation).name.lower(),
                    "state": _session_state(state, heard, now).name,
                    "offers_route": bool(route),
                }
                for peer, relation, state, heard, route in sessions
            ],
        }

    def _name(self, system: int) -> int | str:
        label = self._label(self._id - self._s.bgp.system + system)
        return int(label) if label.isdecimal() else label


class TrialSpeakerView(SpeakerView):
    def routes(self) -> dict[str, Any]:
        """By prefix. Each trial has a /22 of its own, and traffic goes to its first address."""
        lengths, prefixes = self._s.lengths, {}
        for prefix in range(len(self._s.bgp.best)):
            if (path := as_path(self._s.bgp, prefix)) is not None:
                trial, place = divmod(prefix, len(lengths))
                names, is_own = list(map(self._name, path)), self._s.bgp.best[prefix] < 0
                prefixes[f"{FIRST_ADDRESS + (trial << 32 - LENGTH)}/{lengths[place]}"] = {
                    "trial": trial,
                    "next_hop": None if is_own else str(names[0]),
                    "as_path": names,
                }
        return {"routes": prefixes, "external": {}}


def _session_state(state: int, heard: int, now: int) -> SessionState:
    if state != SessionState.AWAITED:
        return SessionState(state)
    return SessionState.ESTABLISHED if heard <= now else SessionState.OPEN_CONFIRM


# By the full name of a State, the class that shows it to people.
VIEWS: dict[str, type[RouterView | TableView | SpeakerView]] = {
    "torpor.models.routing.protocol.TableState": TableView,
    "torpor.models.routing.state.RouterState": RouterView,
    "torpor.models.routing.bgp.speaker.Speaker.State": SpeakerView,
    "torpor.models.routing.hijack.speaker.TrialSpeaker.State": TrialSpeakerView,
}
