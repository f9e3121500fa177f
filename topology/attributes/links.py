"""Measures, relationships and data from the attributes of links."""

import math
from array import array
from collections import defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..errors import or_skip
from ..links import LinkMeasures, RelationshipField, quantity_field
from ..measures import BANDWIDTH, LENGTH, measure_named
from ..relationship import Relationship
from ..text.fields import Quantity
from .data import AttributeData
from .delays import link_data
from .values import Attributes, Reading, SparseColumn, as_number

_RELATIONSHIP = RelationshipField("relationship")
# The Topology Zoo's `LinkSpeed` has its unit in another attribute, and is sometimes a range.
_ZOO_RAW, _ZOO_SPEED, _ZOO_UNIT = "LinkSpeedRaw", "LinkSpeed", "LinkSpeedUnits"
_READ_APART = ("relationship", "provider")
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
        self._data = AttributeData()

    def add(self, source: object, target: object, attributes: Attributes) -> None:
        meanings = []
        for key, value in attributes.items():
            if meaning := self._meaning(key):
                meanings.append(meaning)
            elif key not in _READ_APART or self._reading.options.skips(key):
                self._data.put(self._rows, key, value)
        for meaning in sorted(meanings, key=lambda meaning: meaning.rank):
            if len(self._columns[meaning.field.name]) > self._rows:
                self._data.put(self._rows, meaning.key, attributes[meaning.key])
            try:
                self._put(meaning.field, attributes[meaning.key], meaning.is_unit_assumed)
            except ValueError as error:
                raise ValueError(f"{meaning.key} {error}{or_skip(meaning.key)}") from None
        if _ZOO_SPEED in attributes:
            self._put_zoo_speed(attributes[_ZOO_SPEED], attributes.get(_ZOO_UNIT, ""))
        self._put_relationship(source, target, attributes)
        self._rows += 1

    def finish(self) -> dict[str, Any]:
        """The columns as keyword arguments for `Topology`, with their gaps noted."""
        measures = LinkMeasures(self._fields.values())
        measures.extend({name: self._columns[name].finish(self._rows) for name in self._fields})
        relationships = np.array(self._relationships, np.int8) if self._relationships else None
        reading = self._reading
        data = self._data.finish(self._rows, reading.is_typed, reading.decimal)
        return {
            **measures.finish(reading.notes),
            "relationship": relationships,
            "link_data": link_data(data, reading.options, reading.notes),
        }

    def _meaning(self, key: object) -> _Meaning | None:
        if key not in self._meanings:
            self._meanings[key] = self._find_meaning(key) if isinstance(key, str) else None
        return self._meanings[key]

    def _find_meaning(self, key: str) -> _Meaning | None:
        options = self._reading.options
        name = BANDWIDTH.column if key == _ZOO_RAW else options.renamed(key)
        if not (named := measure_named(name)) or name == _ZOO_SPEED or options.skips(key):
            return None
        measure, unit = named
        is_topohub_length = measure is LENGTH and name == "dist" and not options.length_unit
        field = quantity_field(measure, "km" if is_topohub_length else unit, options)
        return _Meaning((name != measure.column, not unit), key, field, is_topohub_length)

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
        if self._reading.options.skips(_ZOO_SPEED):
            return
        with suppress(ValueError):
            self._put(_ZOO_BANDWIDTH, f"{speed} {unit}{'bps' * (len(str(unit)) == 1)}")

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
        if provider is not None and not self._reading.options.skips("provider"):
            if str(provider) == str(source):
                return Relationship.PROVIDER_TO_CUSTOMER
            if str(provider) == str(target):
                return Relationship.CUSTOMER_TO_PROVIDER
            self._data.put(self._rows, "provider", provider)  # Such as a leased line's carrier.
        if kind is None or self._reading.options.skips("relationship"):
            return None
        try:
            return _RELATIONSHIP.parse(str(kind).strip(), None)
        except ValueError as error:
            raise ValueError(f"relationship {error}{or_skip('relationship')}") from None
