"""Times whole processes in turn, so that a drift in the machine's speed touches all alike."""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import psutil

from torpor.units import parse_size

PEERS = Path(__file__).parent / "peers"
WORKLOADS = Path(__file__).parent / "workloads"
YARDSTICK = [sys.executable, str(PEERS / "star_simpy.py")]
MIB = 2**20


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mib: float
    output: Any  # The JSON on standard output, if there is any.

    def cells(self, yardstick: float) -> list[str]:
        return [
            f"{self.seconds:.1f} s",
            f"{self.seconds / yardstick:.2f}",
            f"{self.peak_mib:.0f} MiB",
        ]


def torpor(arguments: str) -> list[str]:
    return [sys.executable, "-m", "torpor", *arguments.split(), "--json"]


def measure(
    command: list[str], meanwhile: Callable[[psutil.Process], None] | None = None
) -> Measurement:
    """Run a command under GNU time, for the system's peak RSS, which must keep to `--memory`."""
    with tempfile.NamedTemporaryFile("r") as report, tempfile.TemporaryFile("w+") as printed:
        timed = ["/usr/bin/time", "--format=%M", f"--output={report.name}", *command]
        started = time.perf_counter()
        with psutil.Popen(timed, stdout=printed) as process:
            while meanwhile and process.poll() is None:
                with suppress(OSError, psutil.Error):  # It may end as we look.
                    meanwhile(process)
                time.sleep(0.1)
        seconds = time.perf_counter() - started
        require(process.returncode == 0, f"{' '.join(command)} failed")
        printed.seek(0)
        _, brace, rest = printed.read().partition("{")
        output = json.JSONDecoder().raw_decode(brace + rest or "null")[0]
        peak = int(report.read()) * 1024
    if "--memory" in command:
        limit = command[command.index("--memory") + 1]
        complaint = f"{' '.join(command)} took {peak / MIB:.1f} MiB, in {seconds:.0f} s"
        require(peak <= parse_size(limit), complaint)
    return Measurement(seconds, peak / MIB, output)


def yardstick() -> float:
    seconds = measure(YARDSTICK).seconds
    print(f"One yardstick is {seconds:.1f} s.", flush=True)
    return seconds


class Yardsticks:
    """A machine's speed drifts, so a long run is timed between two yardsticks."""

    def __init__(self) -> None:
        self._last = yardstick()

    def since_last(self) -> float:
        """The mean of the last yardstick and a new one."""
        before, self._last = self._last, yardstick()
        return (before + self._last) / 2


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
    """In Markdown, as docs/benchmarks.md has them."""
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def require(condition: bool, complaint: str) -> None:
    if not condition:
        sys.exit(f"the runs cannot be compared: {complaint}")
