"""The network that `lans` has when none is listed."""

from typing import Any

KINDS = ("fddi", "dqdb", "atm", "ethernet")
BRANCHES = 4
FEWEST_STATIONS = BRANCHES + 3
Table = dict[str, Any]


def sites(count: int) -> tuple[list[Table], list[Table]]:
    """Subnetworks and units. A site is the chain FDDI - DQDB - ATM, with an Ethernet on its ring.

    Further sites form a tree, in which their ATM networks are joined.
    """
    names = [KINDS[at % 4] + (str(at // 4) if count > 4 else "") for at in range(count)]
    units = []
    for at in range(1, count):
        site, place = divmod(at, 4)
        other, station = ((at - 1, 1), (at - 1, 1), (at - 3, 0))[place - 1] if place else (0, 0)
        if place:
            units.append(_unit(names[other], station, names[at], 0))
        if site and place == min(2, count - 1 - 4 * site):
            parent, branch = divmod(site - 1, BRANCHES)
            units.append(_unit(names[4 * parent + 2], 2 + branch, names[at], 1))
    return [{"name": name, "kind": KINDS[at % 4]} for at, name in enumerate(names)], units


def _unit(one: str, station: int, other: str, other_station: int) -> Table:
    return {"name": f"{one}-{other}", "ports": [f"{one}:{station}", f"{other}:{other_station}"]}
