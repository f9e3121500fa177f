"""From a scenario file to the design that the editor draws."""

import cmath
import math
from collections.abc import Iterator
from typing import Any

from torpor.runs import ScenarioError
from torpor.scenarios.lans.settings import BACKBONE, MEDIA
from torpor.topology.graph import DEFAULT_DELAY_S

Json = dict[str, Any]


def design_of(name: str, settings: Json) -> Json:
    """The design of what `read_scenario_file` gives."""
    design: Json = {"nodes": [], "links": []}
    settings = dict(settings)
    if name == "ospf":
        _add_routers(design, settings.pop("topology", None))
    elif name == "lans" and settings.get("subnetworks"):
        _add_internet(design, settings.pop("subnetworks"), settings.pop("units", []))
    else:
        raise ScenarioError("the editor opens ospf and lans scenarios whose network is listed")
    count = len(design["nodes"])
    for at, node in enumerate(design["nodes"]):  # Those without a place go in a circle.
        place = cmath.rect(100 + 15 * count, math.tau * at / count)
        x, y = (
            node["values"].pop("x", round(place.real)),
            node["values"].pop("y", round(place.imag)),
        )
        node |= {"x": float(x), "y": float(y)}
    return design | {"values": dict(_flat(settings))}


def _add_routers(design: Json, topology: Any) -> None:
    if not isinstance(topology, dict) or "links" not in topology:
        raise ScenarioError(
            "the editor opens a topology that lists its links; view this one instead"
        )
    if str(topology.get("directed")).lower() in ("true", "yes", "on", "1"):
        raise ScenarioError(
            "the editor's links are alike both ways; view this directed one instead"
        )
    nodes = [
        each if isinstance(each, dict) else {"name": each} for each in topology.get("nodes", [])
    ]
    for link in topology["links"]:
        values = dict(link) if isinstance(link, dict) else {"source": link[0], "target": link[1]}
        ends = [values.pop("source"), values.pop("target")]
        nodes += [{"name": end} for end in ends if all(node["name"] != end for node in nodes)]
        placed = [node for node in nodes if node["name"] in ends and {"x", "y"} <= node.keys()]
        if len(placed) < len(set(ends)):  # The places that they are given must not set its delay.
            values.setdefault("delay", topology.get("default_delay", f"{DEFAULT_DELAY_S}s"))
        design["links"].append({"ends": ends, "values": dict(_flat(values))})
    design["nodes"] += [_node("router", node) for node in nodes]


def _add_internet(design: Json, subnetworks: list[Json], units: list[Json]) -> None:
    for each in map(dict, subnetworks):
        kind = each.pop("kind").lower()
        if kind == BACKBONE and "backbone" not in design:
            _add_routers(design, each.get("options", {}).pop("topology", None))
            design["backbone"] = _node(kind, each)
        elif kind in MEDIA:
            design["nodes"].append(_node(kind, each))
        else:
            raise ScenarioError(f"the editor cannot draw the subnetwork '{each['name']}'")
    for unit in map(dict, units):
        ports = unit.pop("ports")
        design["nodes"].append(_node("unit", unit))
        for port in ports.split(",") if isinstance(ports, str) else ports:
            name, _, station = (part.strip() for part in port.partition(":"))
            routed = name == design.get("backbone", {}).get("name")
            other, values = (station, {}) if routed else (name, {"station": station})
            design["links"].append({"ends": [unit["name"], other], "values": values})


def _node(type: str, table: Json) -> Json:
    values = dict(_flat(table))
    return {"type": type, "name": values.pop("name"), "values": values}


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list):
        for inner, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(item, f"{key}.{inner}" if key else str(inner))
    else:
        yield key, value
