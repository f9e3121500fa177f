"""The measured columns of a graph's links, gathered block by block."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .arrays import Array, GrowingArray, computed, count, unless_empty
from .errors import TopologyError, excerpt
from .measures import BANDWIDTH, MEASURES, WEIGHT, Measure
from .names import canonical
from .notes import Notes
from .options import ReadOptions
from .relationship import Relationship
from .text.fields import Field, Quantity
from .text.source import Source

_RELATIONSHIPS: dict[int | str, Relationship] = {
    **{kind.value: kind for kind in Relationship},
    **{kind.name.lower(): kind for kind in Relationship},
    "p2c": Relationship.PROVIDER_TO_CUSTOMER,
    "p2p": Relationship.PEER,
    "c2p": Relationship.CUSTOMER_TO_PROVIDER,
    "s2s": Relationship.SIBLING,
}


class RelationshipField(Field):
    """A `Relationship` from source to target, by its number or its name."""

    dtype = "int64"

    def parse(self, cell: str, decimal: str | None) -> Relationship:
        kind = _RELATIONSHIPS.get(canonical(cell.lower()))
        if kind is None:
            raise ValueError(
                f"{excerpt(cell)} is not -1 (provider to customer), 0 (peer), "
                "1 (customer to provider) or 2 (sibling)"
            )
        return kind

    def accept(self, values: Array) -> Array | None:
        return values if np.isin(values, list(Relationship)).all() else None


def quantity_field(
    measure: Measure, unit: str, options: ReadOptions, heading: str = ""
) -> Quantity:
    """The field for a column in `unit`, or in the user's unit if that is empty."""
    if not unit and measure.kind != WEIGHT.name:
        unit = getattr(options, f"{measure.kind}_unit") or ""
    try:
        scale = measure.known_scale(unit) if unit else measure.scale("")
    except ValueError as error:
        raise TopologyError(f"--{measure.kind}-unit {error}") from None
    return Quantity(measure.name, measure, scale, heading=heading)


def bare_measure(source: Source) -> Measure:
    """What the numbers are that a format gives its links with no name and no unit."""
    given = [each for each in MEASURES if getattr(source.options, f"{each.name}_unit", None)]
    if len(given) > 1:
        raise source.error("a link has one number here; give only the unit of what it is")
    mend = "--delay-unit, --length-unit or --bandwidth-unit makes them that"
    source.notes.add(f"columns of bare numbers read as weights ({mend})", not given)
    source.notes.has_bare_numbers = not given
    return given[0] if given else WEIGHT


class LinkMeasures:
    """Keeps the quantities among a table's fields."""

    def __init__(self, fields: Iterable[Field]) -> None:
        self._columns = [
            (field.measure, GrowingArray(np.float64))
            for field in fields
            if isinstance(field, Quantity)
        ]

    def extend(self, columns: Mapping[str, Array]) -> None:
        for measure, column in self._columns:
            column.extend(columns[measure.name])

    def finish(self, notes: Notes) -> dict[str, Any]:
        """The columns as keyword arguments for `Topology`, with their gaps noted."""
        finished = {}
        for measure, column in self._columns:
            values = column.finish()
            if measure.name == measure.kind:
                notes.add(f"links with no {measure.name}", count(np.isnan, values))
            # Nothing crosses a link of no bandwidth; files write 0 for unknown or tiny ones.
            if measure.kind == BANDWIDTH.name and (zeros := count(np.logical_not, values)):
                notes.add("links with bandwidth 0, read as unknown", zeros)
                values = computed(lambda piece: np.where(piece == 0, np.nan, piece), values)
            finished[measure.column] = unless_empty(values)
        return finished
