"""Whether a file has something like delays that was not read as such."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from torpor.units import UnitError, parse_time

from ..arrays import Array, count
from ..data import Cells, DataColumn
from ..errors import TopologyError, excerpt
from ..measures import DELAY, LENGTH, Measure
from ..notes import Notes
from ..options import ReadOptions

if TYPE_CHECKING:
    from ..graph import Topology

_WORDS = re.compile(r"[A-Z]{2,}s?(?![a-z])|[^\W\d_][a-zß-ÿ]*")
_TIMES = re.compile(r"delays?|latenc(?:y|ies)|latenz|s?rtts?|ping|owd|lag|propagation|trip|travel")
_LENGTHS = re.compile(r"km|kilomet(?:er|re)s|miles|distances?|lengths?")
_OTHERS = re.compile(
    r"jitter|timeout|timestamp|interval|date|created|updated?|start|end|lock|queue|buffer|packet|"
    r"prefix|path|per|count|loss|std|stddev|var|variance"
)
_SHORT_TIMES = ("ms", "msec", "millis", "milliseconds", "us", "µs", "usec", "micros", "ns")
_BARE = (
    "the file's numbers have no name and may be delays or lengths; if they are, give their unit, "
    "as in --delay-unit ms or --length-unit km"
)


def link_data(
    columns: Mapping[str, DataColumn], options: ReadOptions, notes: Notes
) -> dict[str, DataColumn]:
    """The columns by their names as data. One that may be the delays is noted for `settled`."""
    for heading, column in columns.items():
        if not (notes.delay_doubt or options.skips(heading)):
            notes.delay_doubt = doubt_about(heading, column)
    return {options.data_name(heading): column for heading, column in columns.items()}


def doubt_about(heading: str, column: DataColumn) -> str | None:
    words = [word.lower() for word in _WORDS.findall(heading)]
    cells = list(filter(None, column[:200])) if isinstance(column, Cells) else []
    if any(map(_OTHERS.fullmatch, words)) and not any(map(_TIMES.fullmatch, words)):
        return None
    if cells and not any(re.search(r"\d", str(cell)) for cell in cells):
        return None
    named = f"{heading}=" if re.fullmatch(r"[\w.-]+", heading) else f"'{heading}'="
    has_unit = bool(words) and words[-1] in _SHORT_TIMES
    if has_unit or any(map(_TIMES.fullmatch, words)) or _have_units(cells, DELAY):
        unit = _unit_among(words, DELAY)
        ways = [
            f"--rename {named}delay_{unit} if they are one way",
            f"--rename {named}round_trip_{unit} if they are there and back",
        ]
        if re.search(r"(?i)rtt|ping|trip", heading):
            ways.reverse()
        return f"{excerpt(heading)} may be the delays; say {', or '.join(ways)}"
    if any(map(_LENGTHS.fullmatch, words)) or _have_units(cells, LENGTH):
        mend = f"--rename {named}length_{_unit_among(words, LENGTH)}"
        return f"{excerpt(heading)} may be the lengths; if so, say {mend}"
    return None


def settled(topology: Topology, options: ReadOptions, notes: Notes) -> Topology:
    """With its doubt, if its links would get 1 ms, and with the delay that the user gives them."""
    measured = topology.delay_s, topology.length_km, topology.x
    if all(column is None for column in measured):
        weight = topology.weight
        is_bare = notes.has_bare_numbers and weight is not None and count(_is_other, weight)
        topology = topology.changed(delay_doubt=_BARE if is_bare else notes.delay_doubt)
    if options.default_delay is None:
        return topology
    try:
        return topology.with_default_delay(parse_time(options.default_delay) / 1e9)
    except UnitError as error:
        raise TopologyError(f"--default-delay: {error}") from None


def _is_other(weights: Array) -> Array:
    return (weights > 1) | (weights < 1)


def _unit_among(words: list[str], measure: Measure) -> str:
    """Among headings, `min` is the least and not minutes."""
    units = (word for word in reversed(words) if word != "min" and measure.scale(word))
    return next(units, "us" if "micros" in words else measure.usual_unit)


def _have_units(cells: list[object], measure: Measure) -> bool:
    units = (re.fullmatch(r"[\d.,]+\s*(\D+)", str(cell)) for cell in cells)
    return bool(cells) and all(unit and measure.scale(unit[1]) for unit in units)
