"""The value of a `topology` parameter: a file, a generator, or links listed in place."""

import dataclasses
import logging
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from torpor.parameters import (
    ParameterError,
    ScenarioError,
    about,
    convert,
    refuse_unknown,
    required,
)
from torpor.parameters.memory import require_memory
from torpor.store.disk.columns import spilled
from torpor.units import NANOSECONDS, Rate, Time

from .data import Cells
from .graph import Topology
from .notes import Notes
from .options import ReadOptions

notices = logging.getLogger("torpor")

READ_OPTIONS = {field.name: required(field.type) for field in dataclasses.fields(ReadOptions)}
AS_GIVEN: dict[str, Any] = {  # What ReadOptions takes in place of text.
    "skip_attributes": list | tuple,
    "columns": list | tuple,
    "rename": Mapping,
    "default_delay": int,
    "nodes": os.PathLike,
}
SECOND = NANOSECONDS["s"]
POINT_BYTES = 16  # A generator holds where each node lies, to measure its links.
ORIGINS = ["file", "generator", "conf", "links"]
NODE_KEYS = {"name": str, "asn": int, "x": float, "y": float, "data": Mapping}
LINK_KEYS = {"source": str, "target": str, "delay": Time, "bandwidth": Rate, "weight": float}
LINK_KEYS |= {"loss": object, "data": Mapping}  # A loss is a chance or a percentage.


def topology_from(value: Any) -> Topology:
    if isinstance(value, Topology):
        return value
    if isinstance(value, str | os.PathLike):
        value = {"file": value}
    if not isinstance(value, Mapping):
        mend = "; torpor.Topology.from_networkx converts it" * hasattr(value, "edges")
        raise ScenarioError(f"it must be a file's name or a table, not {value!r}{mend}")
    origins = [key for key in ORIGINS if key in value]
    if len(origins) != 1:
        if not origins:
            refuse_unknown(value, [*ORIGINS, *READ_OPTIONS, "nodes", "ases", "routers", "seed"])
        is_count = not origins and str(value.get("nodes")).isdecimal()
        mend = "; a scenario's own number of nodes is set as in --set nodes=100" * is_count
        raise ScenarioError(f"it needs exactly one of the keys {', '.join(ORIGINS)}{mend}")
    make = {"file": _read, "generator": _generated, "conf": _from_conf, "links": _listed}
    topology = make[origins[0]](dict(value))
    for note in topology.notes:
        notices.warning(note)
    return on_disk(topology)


def on_disk(topology: Topology) -> Topology:
    """Move a topology's large columns to files, one by one, since it is kept for the whole run."""
    for name in list(vars(topology)):
        if isinstance(column := getattr(topology, name), np.ndarray):
            object.__setattr__(topology, name, spilled(column))
    for data in (topology.node_data, topology.link_data):
        for name, column in data.items():
            if isinstance(column, Cells):
                parts = spilled(column.utf8), spilled(column.starts), spilled(column.stops)
                data[name] = Cells(*parts, column.is_json)
            else:
                data[name] = spilled(column)
    return topology


def _read(table: dict[str, Any]) -> Topology:
    from .reading import read_topology  # Here and below, since many runs need none of these.

    refuse_unknown(table, ["file", *READ_OPTIONS])
    options = {
        key: value
        if isinstance(value, AS_GIVEN.get(key, ()))
        else _value(table, key, READ_OPTIONS[key])
        for key, value in table.items()
        if key != "file"
    }
    return read_topology(_path(table, "file"), **options)


def _generated(table: dict[str, Any]) -> Topology:
    from .generators import GENERATORS

    with about("generator"):
        if str(table["generator"]) not in GENERATORS:
            raise ScenarioError(f"it must be one of {', '.join(GENERATORS)}")
    cls = GENERATORS[table.pop("generator")]
    seed, values = _generator_values(cls, table)
    for field in dataclasses.fields(cls):
        if field.default is dataclasses.MISSING and field.name not in values:
            raise ParameterError(field.name, "it has no default, so it must be given")
    return _generate(cls(**values), seed)


def _from_conf(table: dict[str, Any]) -> Topology:
    from .generators import read_brite_conf

    generator = read_brite_conf(_path(table, "conf"), table.pop("encoding", None))
    del table["conf"]
    seed, values = _generator_values(type(generator), table)
    return _generate(dataclasses.replace(generator, **values), seed)


def _generate(generator: Any, seed: int) -> Topology:
    nodes = getattr(generator, "nodes", 0) or generator.ases * generator.routers
    require_memory(nodes * POINT_BYTES, f"generating a topology of {nodes:,} nodes")
    topology: Topology = generator.generate(seed)
    return topology


def _generator_values(cls: Any, table: dict[str, Any]) -> tuple[int, dict[str, Any]]:
    hints: dict[str, Any] = {field.name: required(field.type) for field in dataclasses.fields(cls)}
    values = _values(table, hints | {"seed": int})
    return values.pop("seed", 0), values


def _listed(table: dict[str, Any]) -> Topology:
    """Nodes need to be listed only if they have no link, or have more to them than a name."""
    refuse_unknown(table, ["nodes", "links", "directed", "default_delay"])
    nodes = _rows(table, "nodes", NODE_KEYS, ["name"])
    links = _rows(table, "links", LINK_KEYS, ["source", "target"])
    ends = [link[end] for link in links for end in ("source", "target")]
    names = [node["name"] for node in nodes] or list(dict.fromkeys(ends))
    index = {name: row for row, name in enumerate(names)}
    if not names or len(index) < len(names):
        raise ParameterError("nodes", "there must be at least one, and no name may be repeated")
    for position, name in enumerate(ends):
        if name not in index:
            raise ParameterError(f"links.{position // 2}", f"'{name}' is not among the nodes")

    def column(rows: list[dict[str, Any]], key: str, missing: float = math.nan) -> Any:
        given = any(key in row for row in rows)
        return np.array([row.get(key, missing) for row in rows], type(missing)) if given else None

    delays = column(links, "delay")
    topology = Topology(
        names=names,
        asn=column(nodes, "asn", -1),
        x=column(nodes, "x"),
        y=column(nodes, "y"),
        source=np.array([index[name] for name in ends[0::2]], np.int32),
        target=np.array([index[name] for name in ends[1::2]], np.int32),
        delay_s=None if delays is None else delays / SECOND,
        bandwidth_bps=column(links, "bandwidth"),
        weight=column(links, "weight"),
        loss=column(links, "loss"),
        node_data=_data(nodes),
        link_data=_data(links),
        format="scenario",
    )
    if (directed := _value(table, "directed", bool) if "directed" in table else None) is not False:
        from .attributes.arcs import Arcs

        merged = Arcs(topology).merged(Notes())
        topology = merged if directed or merged.reverse_delay_s is not None else topology
    if "default_delay" in table:
        return topology.with_default_delay(_value(table, "default_delay", Time) / SECOND)
    return topology


def _data(rows: list[dict[str, Any]]) -> dict[str, Any]:
    if not any("data" in row for row in rows):
        return {}
    from .attributes.data import AttributeData

    data = AttributeData()
    for position, row in enumerate(rows):
        for key, value in row.get("data", {}).items():
            data.put(position, key, value)
    return data.finish(len(rows), is_typed=lambda key: False)


def _rows(
    table: dict[str, Any], key: str, hints: dict[str, Any], needed: list[str]
) -> list[dict[str, Any]]:
    listed = table.get(key, [])
    if not isinstance(listed, list | tuple):
        raise ParameterError(key, "it must be a list")
    rows = []
    for position, row in enumerate(listed):
        with about(f"{key}.{position}"):
            if not isinstance(row, Mapping):  # The short forms: "a", and ["a", "b"].
                cells = row if isinstance(row, list | tuple) else [row]
                row = dict(zip(needed, cells, strict=True)) if len(cells) == len(needed) else {}
            rows.append(_values(row, hints))
            if "loss" in row:
                with about("loss"):
                    rows[-1]["loss"] = _chance(str(row["loss"]))
            if not rows[-1].keys() >= set(needed):
                raise ScenarioError(f"it needs {' and '.join(needed)}")
            if rows[-1].get("weight", 0) < 0 or rows[-1].get("bandwidth", 1) <= 0:
                raise ScenarioError("a weight cannot be negative, nor a bandwidth zero")
            if not 0 <= rows[-1].get("asn", 0) < 2**63:
                raise ScenarioError("an AS number must be from 0 up to 2 ** 63")
    return rows


def _chance(text: str) -> float:
    is_percent = text.rstrip().endswith("%")
    chance: float = convert(text.rstrip(" %"), float) / (100 if is_percent else 1)
    if not 0 <= chance <= 1:
        raise ScenarioError('it must be a chance from 0 to 1, or a percentage such as "2%"')
    return chance


def _values(table: Mapping[str, Any], hints: dict[str, Any]) -> dict[str, Any]:
    refuse_unknown(table, hints)
    return {key: _value(table, key, hints[key]) for key in table}


def _value(table: Mapping[str, Any], key: str, hint: Any) -> Any:
    with about(key):
        return convert(table[key], hint)


def _path(table: Mapping[str, Any], key: str) -> Any:
    return table[key] if isinstance(table[key], os.PathLike) else _value(table, key, str)
