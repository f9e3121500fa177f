"""Files of what a run sends out of its top model, and of the tables that it ends with."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from torpor.engine import Simulation
from torpor.engine.watching.tables import guarded
from torpor.models.outputs import Capture, Trace
from torpor.store.disk.files import GrowingFile, Mark, writing

BUFFER_BYTES = 2**16


class TraceFile:
    def __init__(self, path: Path, trace: Trace | Capture, mark: Mark | None) -> None:
        self._file, self._trace = GrowingFile(path, mark), trace
        self._buffer = bytearray()
        self._writer = csv.writer(self)
        if mark is None and isinstance(trace, Capture):
            self._buffer += trace.header
        elif mark is None and isinstance(trace, Trace):
            self._writer.writerow(trace.columns)

    def add(self, time: int, value: Any) -> None:
        if isinstance(self._trace, Capture):
            self._buffer += self._trace.record(time, value)
        else:
            self._writer.writerow(as_cells(self._trace.row(value)))
        if len(self._buffer) > BUFFER_BYTES:
            self._flush()

    def write(self, line: str) -> None:
        self._buffer += line.encode(errors="replace")

    def mark(self) -> Mark:
        self._flush()
        return self._file.mark()

    def _flush(self) -> None:
        self._file.append(self._buffer)
        self._buffer.clear()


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
    return [guarded(cell) if isinstance(cell, str) else cell for cell in row]
