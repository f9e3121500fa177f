"""Measures and relationships from the attributes of links."""

import math
from array import array
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ..links import LinkMeasures, RelationshipField, quantity_field
from ..measures import BANDWIDTH, LENGTH, measure_named
from ..relationship import Relationship
from ..text.fields import Quantity
from .values import Attributes, Reading, SparseColumn, as_number

_RELATIONSHIP = RelationshipField("relationship")
# The Topology Zoo's `LinkSpeed` has its unit in another attribute, and is sometimes a range.
_ZOO_RAW, _ZOO_SPEED, _ZOO_UNIT = "LinkSpeedRaw", "LinkSpeed", "LinkSpeedUnits"
_READ_APART = ("relationship", "provider", _ZOO_SPEED, _ZOO_UNIT)
_ZOO_BANDWIDTH = Quantity(BANDWIDTH.name, BANDWIDTH, None)


class _Meaning(NamedTuple):
    """Of several attributes that give one measure, that with the lowest `rank` counts."""

    rank: tuple[bool, bool]
    key: str
    field: Quantity
    is_unit_assumed: bool


class LinkColumns:
    """A bad value raises ValueError, to which the caller adds the place."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._rows = 0
        self._meanings: dict[object, _Meaning | None] = {}
        self._fields: dict[str, Quantity] = {}
        self._columns: defaultdict[str, SparseColumn] = defaultdict(SparseColumn)
        self._relationships = array("b")

    def add(self, source: object, target: object, attributes: Attributes) -> None:
        meanings = [meaning for key in attributes if (meaning := self._meaning(key))]
        for meaning in sorted(meanings, key=lambda meaning: meaning.rank):
            try:
                self._put(meaning.field, attributes[meaning.key], meaning.is_unit_assumed)
            except ValueError as error:
                raise ValueError(f"{meaning.key} {error} (see --skip-attributes)") from None
        if _ZOO_SPEED in attributes:
            self._put_zoo_speed(attributes[_ZOO_SPEED], attributes.get(_ZOO_UNIT, ""))
        self._put_relationship(source, target, attributes)
        self._rows += 1

    def finish(self) -> dict[str, Any]:
        """The columns as keyword arguments for `Topology`, with their gaps noted."""
        measures = LinkMeasures(self._fields.values())
        measures.extend({name: self._columns[name].finish(self._rows) for name in self._fields})
        relationships = np.array(self._relationships, np.int8) if self._relationships else None
        return {**measures.finish(self._reading.notes), "relationship": relationships}

    def _meaning(self, key: object) -> _Meaning | None:
        if key not in self._meanings:
            self._meanings[key] = self._find_meaning(key) if isinstance(key, str) else None
        if self._meanings[key] is None and key not in _READ_APART:
            self._reading.skipped[str(key)] += 1
        return self._meanings[key]

    def _find_meaning(self, key: str) -> _Meaning | None:
        named = measure_named(BANDWIDTH.column if key == _ZOO_RAW else key)
        if not named or key == _ZOO_SPEED or self._reading.is_unwanted(key):
            return None
        measure, unit = named
        options = self._reading.options
        is_topohub_length = measure is LENGTH and key == "dist" and not options.length_unit
        field = quantity_field(measure, "km" if is_topohub_length else unit, options)
        return _Meaning((key != measure.column, not unit), key, field, is_topohub_length)

    def _put(self, field: Quantity, value: object, is_unit_assumed: bool = False) -> None:
        column = self._columns[field.name]
        if value is None or len(column) > self._rows:
            return
        if str(value).strip().lower() == "nan":  # igraph and pandas mean by it that there is none.
            number = math.nan
        elif isinstance(value, str):
            number = field.parse(value.strip(), self._reading.decimal)
        else:
            number = field.convert(as_number(value))
        self._fields.setdefault(field.name, field)
        if not math.isnan(number):
            column.put(self._rows, number)
            self._reading.notes.add(
                "lengths in 'dist' read as km (see --length-unit)", is_unit_assumed
            )

    def _put_zoo_speed(self, speed: object, unit: object) -> None:
        if self._reading.is_unwanted(_ZOO_SPEED):
            return
        try:
            self._put(_ZOO_BANDWIDTH, f"{speed} {unit}{'bps' * (len(str(unit)) == 1)}")
        except ValueError:
            self._reading.skipped[_ZOO_SPEED] += 1

    def _put_relationship(self, source: object, target: object, attributes: Attributes) -> None:
        if (kind := self._relationship(source, target, attributes)) is not None:
            self._relationships.append(kind)
        if len(self._relationships) not in (0, self._rows + 1):
            raise ValueError(
                "some links have a relationship and others have none; give each one, "
                "or pass --skip-attributes relationship,provider"
            )

    def _relationship(self, source: object, target: object, attributes: Attributes) -> int | None:
        provider, kind = attributes.get("provider"), attributes.get("relationship")
        if provider is not None and not self._reading.is_unwanted("provider"):
            if str(provider) == str(source):
                return Relationship.PROVIDER_TO_CUSTOMER
            if str(provider) == str(target):
                return Relationship.CUSTOMER_TO_PROVIDER
            self._reading.skipped["provider"] += 1  # Such as the carrier of a leased line.
        if kind is None or self._reading.is_unwanted("relationship"):
            return None
        try:
            return _RELATIONSHIP.parse(str(kind).strip(), None)
        except ValueError as error:
            raise ValueError(f"relationship {error} (see --skip-attributes)") from None
