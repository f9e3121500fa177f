"""Checks how units join subnetworks, and finds the way from each to each."""

from collections.abc import Iterator, Sequence

import numpy as np

from torpor.models.lan.packets import Routes
from torpor.runs import ScenarioError
from torpor.scenarios.lans.settings import UnitSettings
from torpor.topology.connectivity import component_roots

CELLS_AT_ONCE = 2**19
NAMES_SHOWN = 5

Ports = Sequence[Sequence[tuple[int, int]]]  # For each unit, its subnetworks and stations.
Links = dict[tuple[int, int], int]  # The cost between a subnetwork and a unit.
Turn = tuple[int, int, int]  # From this destination on, this node goes by that one.


def refuse_bridge_loops(units: Sequence[UnitSettings], ports: Ports) -> None:
    """No spanning tree is modelled, so in a loop frames would circle for ever."""
    leaders: dict[int, int] = {}  # For a subnetwork, another that is bridged to it.

    def domain_of(subnetwork: int) -> int:
        while (leader := leaders.get(subnetwork, subnetwork)) != subnetwork:
            leaders[subnetwork] = subnetwork = leaders.get(leader, leader)
        return subnetwork

    for number, unit in enumerate(units):
        domains = [domain_of(at) for at, _ in ports[number]] if unit.mode == "bridge" else []
        if len(set(domains)) < len(domains):
            names = _loop(units[: number + 1], ports)
            raise ScenarioError(
                f"the bridges {_listed(names)} form a loop; remove one, or make it a router"
            )
        leaders |= zip(domains[1:], domains, strict=False)


def _loop(units: Sequence[UnitSettings], ports: Ports) -> list[str]:
    import networkx

    graph: networkx.Graph[str | int] = networkx.Graph()
    for unit, own in zip(units, ports, strict=False):
        graph.add_edges_from((unit.name, at) for at, _ in own if unit.mode == "bridge")
    return sorted(edge[0] for edge in networkx.find_cycle(graph) if isinstance(edge[0], str))


def refuse_unreachable(names: Sequence[str], ports: Ports) -> None:
    pairs = [(own[0][0], subnetwork) for own in ports for subnetwork, _ in own]
    ends = np.array(pairs, np.int32).reshape(-1, 2).T
    roots = component_roots(len(names), ends[0], ends[1])
    main = int(np.bincount(roots).argmax())
    if apart := [names[at] for at in np.flatnonzero(roots != main).tolist()]:
        raise ScenarioError(
            f"{_listed(apart)} cannot be reached from '{names[main]}'; add a unit that joins them"
        )


def find_routes(count: int, units: Sequence[UnitSettings], ports: Ports) -> list[Routes]:
    """For each subnetwork, and then each unit. A path has the fewest routers, then bridges."""
    nodes = count + len(units)
    tables = [Routes() for _ in range(nodes)]
    if not units:
        return tables
    ways, costs = {}, {}
    for number, own in enumerate(ports):
        for port, (subnetwork, station) in enumerate(own):
            ways[subnetwork, count + number], ways[count + number, subnetwork] = station, port
            costs[subnetwork, count + number] = 1 if units[number].mode == "bridge" else nodes
    turns = _turns_in_tree if len(costs) == nodes - 1 else _turns_by_dijkstra
    for destination, node, hop in turns(count, nodes, costs):
        tables[node].starts.append(destination)
        tables[node].ways.append(ways.get((node, hop), -1))
    return tables


def _turns_in_tree(count: int, nodes: int, links: Links) -> Iterator[Turn]:
    """From one destination to the next, only the nodes on the path between change their way."""
    neighbours: list[list[int]] = [[] for _ in range(nodes)]
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    hops, order = [-1] * nodes, [0]
    for node in order:  # It grows on the way.
        yield 0, node, hops[node]
        for other in neighbours[node]:
            if other != hops[node]:
                hops[other] = node
                order.append(other)
    for destination in range(1, count):
        node, hop = destination, -1
        while node != -1:
            yield destination, node, hop
            hops[node], node, hop = hop, hops[node], node


def _turns_by_dijkstra(count: int, nodes: int, costs: Links) -> Iterator[Turn]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    ends = np.array(list(costs), np.int32).T
    graph = coo_array((list(costs.values()), (ends[0], ends[1])), (nodes, nodes)).tocsr()
    before, step = np.full(nodes, -1), max(1, CELLS_AT_ONCE // nodes)
    for first in range(0, count, step):
        destinations = range(first, min(first + step, count))
        _, rows = dijkstra(graph, directed=False, indices=destinations, return_predecessors=True)
        for destination, hops in zip(destinations, rows, strict=True):
            for node in np.flatnonzero(hops != before).tolist():
                yield destination, node, int(hops[node])
            before = hops


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN:,} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(f"'{name}'" for name in names[:NAMES_SHOWN]) + more
