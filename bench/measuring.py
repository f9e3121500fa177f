"""Times whole processes in turn, so that a drift in the machine's speed touches all alike."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from rich.console import Console
from rich.table import Table

PEERS = Path(__file__).parent / "peers"
YARDSTICK = [sys.executable, str(PEERS / "star_simpy.py")]
MIB = 2**20


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mib: float
    output: Any  # The JSON on the last lines of standard output.


def torpor(arguments: str) -> list[str]:
    return [sys.executable, "-m", "torpor", *arguments.split(), "--json"]


def measure(command: list[str]) -> Measurement:
    """Run a command under GNU time, which reports the operating system's peak RSS."""
    with tempfile.NamedTemporaryFile("r") as report:
        timed = ["/usr/bin/time", "--format=%M", f"--output={report.name}", *command]
        started = time.perf_counter()
        output = subprocess.run(timed, check=True, stdout=subprocess.PIPE, text=True).stdout
        seconds = time.perf_counter() - started
        return Measurement(
            seconds, int(report.read()) / 1024, json.loads(output[output.index("{") :])
        )


def alternate(commands: dict[str, list[str]], rounds: int) -> dict[str, Measurement]:
    """For each command: the median time, the highest peak and the last output."""
    taken: dict[str, list[Measurement]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            taken[name].append(measure(command))
            print(f"{name}: {taken[name][-1].seconds:.1f} s", file=sys.stderr)
    return {
        name: Measurement(
            median(run.seconds for run in runs), max(run.peak_mib for run in runs), runs[-1].output
        )
        for name, runs in taken.items()
    }


def print_table(header: list[str], rows: list[list[str]]) -> None:
    table = Table(*header, box=None)
    for row in rows:
        table.add_row(*row)
    Console(markup=False, width=160).print(table)


def require(condition: bool, complaint: str) -> None:
    if not condition:
        sys.exit(f"the runs cannot be compared: {complaint}")
