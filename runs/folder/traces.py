"""Files of what a run sends out of its top model, and of the tables that it ends with."""

import csv
import os
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from torpor.engine import Simulation
from torpor.models.outputs import Capture, Trace
from torpor.store.disk.files import checksum_of, damaged, writing

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
BUFFER_BYTES = 2**16

Mark = tuple[int, int]  # The length of a file, and the CRC-32 of that much.


class TraceFile:
    """Goes on from a mark. Rows past it were written after the checkpoint, and will come again."""

    def __init__(self, path: Path, trace: Trace | Capture, mark: Mark | None) -> None:
        self._path, self._trace = path, trace
        self._length, self._checksum = mark or (0, 0)
        self._buffer = bytearray()
        self._writer = csv.writer(self)
        if mark is not None and checksum_of(path, self._length) != self._checksum:
            raise damaged(path, "its rows are not those that the checkpoint counted")
        if mark is None and isinstance(trace, Capture):
            self._buffer += trace.header
        elif mark is None and isinstance(trace, Trace):
            self._writer.writerow(trace.columns)
        with writing(path):
            path.parent.mkdir(exist_ok=True)
            path.touch()
            os.truncate(path, self._length)

    def add(self, time: int, value: Any) -> None:
        if isinstance(self._trace, Capture):
            self._buffer += self._trace.record(time, value)
        else:
            self._writer.writerow(as_cells(self._trace.row(value)))
        if len(self._buffer) > BUFFER_BYTES:
            self._flush(durably=False)

    def write(self, line: str) -> None:
        self._buffer += line.encode(errors="replace")

    def mark(self) -> Mark:
        self._flush(durably=True)
        return self._length, self._checksum

    def _flush(self, durably: bool) -> None:
        data = self._buffer
        with writing(self._path), self._path.open("ab") as file:
            file.write(data)
            file.flush()
            if durably:
                os.fsync(file.fileno())
        self._length, self._checksum = self._length + len(data), zlib.crc32(data, self._checksum)
        data.clear()


def open_traces(
    simulation: Simulation,
    traces: Mapping[str, Trace | Capture],
    folder: Path,
    marks: dict[str, Mark],
) -> dict[str, TraceFile]:
    """Write a row of `PORT.csv` for each value that leaves that port, or a capture's record."""
    files = {}
    for key, trace in traces.items():
        files[key] = TraceFile(folder / file_of(key, trace), trace, marks.get(key))
        simulation.listen(trace.port if isinstance(trace, Capture) else key, files[key].add)
    return files


def file_of(key: str, trace: Trace | Capture) -> str:
    return key if isinstance(trace, Capture) else f"{key}.csv"


def write_table(folder: Path, name: str, rows: Iterable[Sequence[Any]]) -> None:
    path = folder / f"{name}.csv"
    with writing(path):
        folder.mkdir(exist_ok=True)
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(map(as_cells, rows))


def as_cells(row: Sequence[Any]) -> list[Any]:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    return [
        f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
        for cell in row
    ]
