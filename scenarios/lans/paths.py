"""Checks how units join subnetworks, and finds the way from each to each."""

from collections.abc import Sequence

import numpy as np

from torpor.models.lan.packets import Routes
from torpor.runs import ScenarioError
from torpor.scenarios.lans.settings import UnitSettings
from torpor.topology.connectivity import component_roots

CELLS_AT_ONCE = 2**19
NAMES_SHOWN = 5

Ports = Sequence[Sequence[tuple[int, int]]]  # For each unit, its subnetworks and stations.


def refuse_bridge_loops(units: Sequence[UnitSettings], ports: Ports) -> None:
    """No spanning tree is modelled, so in a loop frames would circle for ever."""
    domains: dict[int, set[int]] = {}  # The subnetworks that are bridged to each.
    for number, unit in enumerate(units):
        if unit.mode != "bridge":
            continue
        joined: set[int] = set()
        for subnetwork, _ in ports[number]:
            if subnetwork in joined:
                names = _loop(units[: number + 1], ports)
                raise ScenarioError(
                    f"the bridges {_listed(names)} form a loop; remove one, or make it a router"
                )
            joined |= domains.get(subnetwork, {subnetwork})
        domains |= dict.fromkeys(joined, joined)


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
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    ways, costs = {}, {}
    for number, own in enumerate(ports):
        for port, (subnetwork, station) in enumerate(own):
            ways[subnetwork, count + number], ways[count + number, subnetwork] = station, port
            costs[subnetwork, count + number] = 1 if units[number].mode == "bridge" else nodes
    ends = np.array(list(costs), np.int32).T
    graph = coo_array((list(costs.values()), (ends[0], ends[1])), (nodes, nodes)).tocsr()
    before, step = np.full(nodes, -1), max(1, CELLS_AT_ONCE // nodes)
    for first in range(0, count, step):
        destinations = range(first, min(first + step, count))
        _, rows = dijkstra(graph, directed=False, indices=destinations, return_predecessors=True)
        for destination, hops in zip(destinations, rows, strict=True):
            for node in np.flatnonzero(hops != before).tolist():
                tables[node].starts.append(destination)
                tables[node].ways.append(ways.get((node, int(hops[node])), -1))
            before = hops
    return tables


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN:,} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(f"'{name}'" for name in names[:NAMES_SHOWN]) + more
