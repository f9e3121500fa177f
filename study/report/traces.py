"""Reads a run's CSV files a row at a time, since they may be larger than memory."""

import csv
from collections.abc import Iterator
from pathlib import Path

Row = dict[str, str]


class Traces:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def rows(self, name: str, *columns: str) -> Iterator[Row]:
        """None if the file is missing, or is a user's own with other columns."""
        if (path := self._folder / f"{name}.csv").is_file():
            with path.open(newline="", encoding="utf-8") as file:
                reader = csv.DictReader(file)
                if set(columns) <= set(reader.fieldnames or ()):
                    yield from reader

    def histogram(self, measure: str) -> dict[float, int]:
        """How often each value was measured, in ascending order."""
        rows = self.rows("histograms", "measure", "value", "count")
        return {float(row["value"]): int(row["count"]) for row in rows if row["measure"] == measure}
