"""The measured columns of a graph's links, gathered block by block."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .arrays import Array, GrowingArray, unless_empty
from .errors import TopologyError
from .measures import BANDWIDTH, WEIGHT, Measure
from .notes import Notes
from .options import ReadOptions
from .text.fields import Field, Quantity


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
