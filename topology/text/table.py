"""Blocks of lines as columns: by numpy's C parser where it can, else cell by cell."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import excerpt
from .dialect import Dialect
from .fields import Field, Text
from .source import Block, Source


@dataclass(frozen=True)
class Table:
    """A run of rows that all have the same `fields`."""

    source: Source
    dialect: Dialect
    fields: Sequence[Field]

    def read(self, block: Block) -> dict[str, Array]:
        """A column for each field by its name, with a row for each line of the block."""
        columns = self._read_at_once(block.texts) or self._read_by_cell(block)
        return {field.name: column for field, column in zip(self.fields, columns, strict=True)}

    def _read_at_once(self, lines: list[str]) -> list[Array] | None:
        text = "\n".join(lines)
        if any(special in text for special in "\"'#(\0") or not text.isascii():
            return None
        if self.dialect.decimal == ",":
            if "." in text or any(isinstance(field, Text) for field in self.fields):
                return None
            if self.dialect.separator != ",":
                lines = text.replace(",", ".").split("\n")
        if (rows := self._parse_with_numpy(lines)) is None:
            return None
        accepted = (field.accept(rows[f"f{place}"]) for place, field in enumerate(self.fields))
        columns = [column for column in accepted if column is not None]
        return columns if len(columns) == len(self.fields) else None

    def _parse_with_numpy(self, lines: list[str]) -> Array | None:
        dtype = np.dtype([("", field.dtype) for field in self.fields])
        delimiter = None if self.dialect.separator == " " else self.dialect.separator
        try:
            # Some versions of numpy only warn when they cut 1.5 down to an integer.
            with warnings.catch_warnings(action="error"):
                return np.loadtxt(lines, dtype, comments=None, delimiter=delimiter, ndmin=1)
        except (ValueError, Warning):
            return None

    def _read_by_cell(self, block: Block) -> list[Array]:
        columns: list[list[object]] = [[] for _ in self.fields]
        decimal = self.dialect.decimal
        for number, text in block:
            cells = self._cells(number, text)
            for field, column, cell in zip(self.fields, columns, cells, strict=False):
                try:
                    column.append(field.parse(cell, decimal))
                except ValueError as error:
                    raise self.source.error(f"{field.name} {error}", number) from None
        return [field.pack(column) for field, column in zip(self.fields, columns, strict=True)]

    def _cells(self, number: int, text: str) -> list[str]:
        try:
            cells = self.dialect.split(text)
        except ValueError as error:
            raise self.source.error(f"{error} in {excerpt(text)}", number) from None
        width = len(self.fields)
        if len(cells) >= width and not any(cells[width:]):
            return cells
        if len(cells) > width:
            advice = "quote a cell that holds the separator, or choose another with --separator"
        elif number == self.source.last_line and (self.source.ends_mid_line or len(cells) > 1):
            advice = "the file seems to be truncated"
        elif len(cells) == 1:
            advice = "a link needs two ends"
        else:
            advice = "write - for a missing value"
        cause = f"expected {width} columns but found {len(cells)} in {excerpt(text)}; {advice}"
        raise self.source.error(cause, number)
