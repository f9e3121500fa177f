"""The editor's drawing, and its way to and from a scenario file.

A design has `nodes` (type, name, x, y, values), `links` (ends, values) and `values` of its own. All
values are text under dotted keys, so what a file has beyond the forms is kept. Routers alone make
an `ospf` scenario. With subnetworks it is `lans`, and the routers are its backbone.
"""

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields
from typing import Any

from torpor.scenarios import ScenarioError, load_scenario
from torpor.scenarios.conversion import required, show
from torpor.scenarios.errors import ParameterError
from torpor.scenarios.lans.settings import BACKBONE, MEDIA, options_of
from torpor.scenarios.parameters import Description, unit_name
from torpor.scenarios.settings import overridden

MOST_NODES = 2000
# Keys that could name code or a file, or that the drawing itself sets.
RESERVED = {"scenario", "parameters", "topology", "subnetworks", "units", "kind", "name", "ports"}
ROUTER_FIELDS = [Description("asn", "integer", "", "Its AS. Between ASes, routers speak BGP.")]
LINK_FIELDS = [
    Description("delay", "time", "1ms", "Of propagation."),
    Description("bandwidth", "rate", "100Mbps", ""),
    Description("weight", "number", "1", "Its OSPF cost."),
]
PORT_FIELDS = [Description("station", "integer", "", "The unit's station; by default a free one.")]
RUN_FIELDS = [
    Description("until", "time", "", "When the run ends."),
    Description("seed", "integer", "0", ""),
]

Json = dict[str, Any]


def forms() -> dict[str, list[Description]]:
    """The fields of each type of thing in a design."""
    ospf, lans = (list(load_scenario(name).describe()) for name in ("ospf", "lans"))

    def under(prefix: str, *skipped: str) -> list[Description]:
        rows = [
            row._replace(name=row.name[len(prefix) :])
            for row in lans
            if row.name.startswith(prefix)
        ]
        return [row for row in rows if row.name not in {*skipped, "x", "y", "name"}]

    def plain(rows: list[Description]) -> list[Description]:
        kept = [
            row for row in rows if ".N." not in row.name and row.name not in ("topology", "count")
        ]
        return RUN_FIELDS + kept

    shared = [row for row in under("subnetworks.N.", "options", "kind") if ".N." not in row.name]
    loads = [row._replace(name=f"loads.0.{row.name}") for row in under("subnetworks.N.loads.N.")]
    media = {kind: [*shared, *_options(kind), *loads] for kind in MEDIA}
    parts = {"router": ROUTER_FIELDS, "link": LINK_FIELDS, "port": PORT_FIELDS}
    return (
        media
        | parts
        | {"unit": under("units.N.", "ports"), "ospf": plain(ospf), "lans": plain(lans)}
    )


def _options(kind: str) -> Iterator[Description]:
    defaults = {field.name: field.default for field in fields(MEDIA[kind])}
    for name, hint in options_of(MEDIA[kind]).items():
        default = "" if defaults[name] in (None, MISSING) else show(defaults[name], required(hint))
        unit = "metres" if name == "length" else unit_name(required(hint))
        yield Description(f"options.{name}", unit, default, "")


class Draft:
    """A design as the content of a scenario file."""

    def __init__(self, design: Json) -> None:
        self._nodes, self._links = design["nodes"], design["links"]
        if not 0 < len(self._nodes) <= MOST_NODES:
            raise ScenarioError("place a router or a subnetwork first")
        self._types = {str(node["name"]): node["type"] for node in self._nodes}
        if unknown := set(self._types.values()) - {"router", "unit", *MEDIA}:
            raise ScenarioError(f"there is no type of node called '{unknown.pop()}'")
        if len(self._types) < len(self._nodes):
            raise ScenarioError("two nodes have the same name")
        self._owners: dict[str, Json] = {}  # What each table of the file stands for.
        self._backbone = str(design.get("backbone", {}).get("name", "backbone"))
        only_routers = set(self._types.values()) == {"router"}
        self.name = "ospf" if only_routers else "lans"
        self.settings = _table(design["values"])
        if only_routers:
            self.settings["topology"] = self._topology("topology")
        else:
            self.settings |= self._internet(design.get("backbone", {}).get("values", {}))

    def blame(self, error: ParameterError) -> Json:
        """The node or link, and the field, that an error is about."""
        for prefix, owner in self._owners.items():
            if f"{error.key}.".startswith(f"{prefix}."):
                return owner | {"field": error.key[len(prefix) + 1 :]}
        return {"field": error.key}

    def _listed(self, prefix: str, *types: str) -> list[Json]:
        chosen = [at for at, node in enumerate(self._nodes) if node["type"] in types]
        tables = []
        for number, at in enumerate(chosen):
            node = self._nodes[at]
            self._owners[f"{prefix}.{number}"] = {"node": at}
            place = {"name": str(node["name"]), "x": float(node["x"]), "y": float(node["y"])}
            kind = {"kind": node["type"]} if node["type"] in MEDIA else {}
            tables.append(place | kind | _table(node["values"]))
        return tables

    def _topology(self, prefix: str) -> Json:
        links: list[Json] = []
        for at, link in enumerate(self._links):
            if {self._types[end] for end in link["ends"]} == {"router"}:
                self._owners[f"{prefix}.links.{len(links)}"] = {"link": at}
                ends = dict(zip(("source", "target"), link["ends"], strict=True))
                links.append(_table(link["values"]) | ends)
        return {"nodes": self._listed(f"{prefix}.nodes", "router"), "links": links}

    def _internet(self, backbone_values: Json) -> Json:
        subnetworks, units = self._listed("subnetworks", *MEDIA), self._listed("units", "unit")
        if "router" in self._types.values():
            backbone: Json = _table(backbone_values) | {"name": self._backbone, "kind": BACKBONE}
            topology = self._topology(f"subnetworks.{len(subnetworks)}.options.topology")
            backbone["options"] = {**backbone.get("options", {}), "topology": topology}
            subnetworks.append(backbone)
        ports: dict[str, list[str]] = {unit["name"]: [] for unit in units}
        for unit, port in self._ports():
            ports[unit].append(port)
        units = [unit | {"ports": ports[unit["name"]]} for unit in units]
        return {"subnetworks": subnetworks} | ({"units": units} if units else {})

    def _ports(self) -> Iterator[tuple[str, str]]:
        joints = []
        for link in self._links:
            unit, other = sorted(link["ends"], key=lambda end: self._types[end] != "unit")
            if self._types[unit] == "unit" != self._types[other]:
                joints.append((unit, other, str(link["values"].get("station", "")).strip()))
            elif (self._types[unit], self._types[other]) != ("router", "router"):
                raise ScenarioError(f"'{unit}' and '{other}' can be joined only through a unit")
        taken = {(other, station) for _, other, station in joints}
        for unit, other, station in joints:
            if self._types[other] == "router":
                yield unit, f"{self._backbone}:{other}"
                continue
            free = (str(at) for at in range(len(joints) + 1) if (other, str(at)) not in taken)
            taken.add((other, station := station or next(free)))
            yield unit, f"{other}:{station}"


def _table(values: Mapping[str, Any]) -> Json:
    given = {key: str(value).strip() for key, value in values.items() if str(value).strip()}
    for key in (key for key in given if key.split(".")[0] in RESERVED):
        raise ScenarioError(f"'{key}' cannot be set in the editor")
    return overridden({}, given)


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
    nodes = [
        each if isinstance(each, dict) else {"name": each} for each in topology.get("nodes", [])
    ]
    for link in topology["links"]:
        values = dict(link) if isinstance(link, dict) else {"source": link[0], "target": link[1]}
        ends = [values.pop("source"), values.pop("target")]
        nodes += [{"name": end} for end in ends if all(node["name"] != end for node in nodes)]
        design["links"].append({"ends": ends, "values": values})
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
