"""The measured columns of a graph's links, gathered block by block."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .arrays import Array, GrowingArray, unless_empty
from .errors import TopologyError, excerpt
from .measures import BANDWIDTH, WEIGHT, Measure
from .names import canonical
from .notes import Notes
from .options import ReadOptions
from .relationship import Relationship
from .text.fields import Field, Quantity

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


def quantity_field(measure: Measure, unit: str, options: ReadOptions) -> Quantity:
    """The field for a column in `unit`, or in the user's unit if that is empty."""
    if not unit and measure is not WEIGHT:
        unit = getattr(options, f"{measure.name}_unit") or ""
    try:
        scale = measure.known_scale(unit) if unit else measure.scale("")
    except ValueError as error:
        raise TopologyError(f"--{measure.name}-unit {error}") from None
    return Quantity(measure.name, measure, scale)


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
            notes.add(f"links with no {measure.name}", int(np.isnan(values).sum()))
            if measure is BANDWIDTH:
                # Nothing crosses a link of no bandwidth; files write 0 for unknown or tiny ones.
                is_zero = values == 0
                notes.add("links with bandwidth 0, read as unknown", int(is_zero.sum()))
                values[is_zero] = np.nan
            finished[measure.column] = unless_empty(values)
        return finished
