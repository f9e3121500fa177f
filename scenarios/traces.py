"""CSV files of what a run sends out of its top model, and of the tables that it ends with."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from torpor.engine import Simulation
from torpor.scenarios.scenario import Trace
from torpor.store import StoreError

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def tracing(simulation: Simulation, traces: dict[str, Trace], folder: Path) -> Iterator[None]:
    """Write a row of `PORT.csv` for each value that leaves that port."""
    with _explained(folder), ExitStack() as files:
        for port, trace in traces.items():
            writer = csv.writer(files.enter_context(_open(folder, port)))
            writer.writerow(trace.columns)
            simulation.listen(port, partial(_write_row, writer, trace))
        yield


def write_table(folder: Path, name: str, rows: Iterable[Sequence[Any]]) -> None:
    with _explained(folder), _open(folder, name) as file:
        csv.writer(file).writerows(map(as_cells, rows))


def as_cells(row: Sequence[Any]) -> list[Any]:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    return [
        f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
        for cell in row
    ]


def _write_row(writer: Any, trace: Trace, time: int, value: Any) -> None:
    writer.writerow(as_cells(trace.row(value)))


def _open(folder: Path, name: str) -> Any:
    folder.mkdir(exist_ok=True)
    return (folder / f"{name}.csv").open("w", newline="", encoding="utf-8")


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(f"cannot write the traces in {folder}: {error.strerror}") from None
