"""The editor's drawing, and its way to a scenario file.

A design has `nodes` (type, name, x, y, values), `links` (ends, values) and `values` of its own. All
values are text under dotted keys, so what a file has beyond the forms is kept. Routers alone make
an `ospf` scenario. With subnetworks it is `lans`, and the routers are its backbone.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from torpor.parameters import ParameterError, overridden
from torpor.runs import ScenarioError
from torpor.runs.request.scenario_files import CLASS_KEYS
from torpor.scenarios.lans.settings import BACKBONE, MEDIA

MOST_NODES = 2000
# Keys that could name code or a file, or that the drawing itself sets.
RESERVED = {"scenario", "parameters", "topology", "subnetworks", "units", "kind", "name", "ports"}
RESERVED |= {"out", "version"}

Json = dict[str, Any]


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
        table: Json = {"nodes": self._listed(f"{prefix}.nodes", "router"), "links": links}
        pairs = {(link["source"], link["target"]) for link in links}
        are_opposite = any(pair[::-1] in pairs for pair in pairs)  # Yet each is a link of its own.
        return table | ({"directed": False} if are_opposite else {})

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
    for key, value in given.items():
        if key.endswith("cdf") or (key.endswith(CLASS_KEYS) and ":" in value):
            raise ScenarioError(f"'{key}' names a file, which the editor cannot; use torpor view")
    return overridden({}, given)
