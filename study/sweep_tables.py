"""Joins the tables that the runs of a sweep have recorded, a row at a time."""

import csv
import json
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from torpor.engine.watching.tables import Listing
from torpor.runs import Summary
from torpor.runs.folder.traces import as_cells
from torpor.store.disk.files import writing
from torpor.study.sweep_results import as_number

LISTING = "tables.json"
Point = dict[str, Any]


def keep_tables(summary: Summary, folder: Path) -> None:
    """In place of any that an earlier run of this point has left."""
    shutil.rmtree(folder, ignore_errors=True)
    if summary.tables:
        with writing(folder):
            summary.folder.move_to(folder, summary.tables)
            (folder / LISTING).write_text(json.dumps(summary.tables))


def join_tables(runs: Iterable[tuple[Point, Path]], target: Path) -> Listing:
    """A row starts with its run's point. A column with the name of a key becomes `record.NAME`."""
    csv.field_size_limit(2**31 - 1)
    parts: dict[str, list[tuple[Point, Path]]] = {}
    listing: Listing = {}
    for point, folder in (each for each in runs if (each[1] / LISTING).is_file()):
        for name, table in json.loads((folder / LISTING).read_text()).items():
            parts.setdefault(name, []).append((point, folder / f"{name}.csv"))
            joined = listing.setdefault(name, {"rows": 0, "texts": []})
            joined["rows"] += table["rows"]
            keys = [key for key, value in point.items() if _is_text(value)]
            joined["texts"] = sorted({*joined["texts"], *keys, *_apart(table["texts"], point)})
    for name, files in parts.items():
        with writing(target):
            target.mkdir(exist_ok=True)
            with (target / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(_joined(files))
    return listing


def _joined(files: list[tuple[Point, Path]]) -> Iterator[list[Any]]:
    headers = (_apart(next(_rows(file)), point) for point, file in files)
    columns = list(dict.fromkeys(name for header in headers for name in header))
    yield [*as_cells(list(files[0][0])), *columns]
    for point, file in files:
        first, rows = as_cells(list(map(as_number, point.values()))), _rows(file)
        header = _apart(next(rows), point)
        for row in rows:
            if header != columns:
                row = list(map(dict(zip(header, row, strict=True)).get, columns))  # type: ignore[arg-type]
            yield first + row


def _rows(file: Path) -> Iterator[list[str]]:
    with file.open(newline="", encoding="utf-8") as lines:
        yield from csv.reader(lines)


def _apart(columns: list[str], point: Point) -> list[str]:
    return [f"record.{name}" if name in point else name for name in columns]


def _is_text(value: Any) -> bool:
    return not isinstance(as_number(value), int | float | None)
