"""Times whole processes in turn, so that a drift in the machine's speed touches all alike."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

from torpor.units import parse_size

ROOT = Path(__file__).resolve().parents[1]
PEERS = ROOT / "bench" / "peers"
WORKLOADS = ROOT / "bench" / "workloads"
CAIDA = ROOT.parent / "shared" / "data" / "caida" / "20250901.as-rel2.txt.bz2"
GNU_TIME = "/usr/bin/time"
MIB = 2**20


class BenchError(Exception):
    """The runs cannot be compared, so no figure is written."""


class Program(NamedTuple):
    name: str
    command: list[str]
    meanwhile: Callable[[psutil.Process], None] | None = None  # Called ten times a second.


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mib: float
    output: Any  # The JSON on standard output.


Runs = dict[str, Measurement]  # By the program's name. The first is the one that others are set by.


def torpor(*arguments: object) -> list[str]:
    """Text is split into words, and a path is kept whole."""
    words = [
        word
        for each in arguments
        for word in (each.split() if isinstance(each, str) else [str(each)])
    ]
    return [sys.executable, "-m", "torpor", "run", *words, "--json"]


def script(file: Path, *arguments: object) -> list[str]:
    return [sys.executable, *map(str, (file, *arguments))]


def measure(
    command: list[str], meanwhile: Callable[[psutil.Process], None] | None = None
) -> Measurement:
    """Run a command under GNU time, for the system's peak RSS, which must keep to `--memory`."""
    with tempfile.NamedTemporaryFile("r") as report, tempfile.TemporaryFile("w+") as printed:
        timed = [GNU_TIME, "--format=%M", f"--output={report.name}", *command]
        started = time.perf_counter()
        with subprocess.Popen(timed, stdout=printed) as process:
            while meanwhile and process.poll() is None:
                with suppress(OSError, psutil.Error):  # It may end as we look.
                    meanwhile(psutil.Process(process.pid))
                time.sleep(0.1)
        seconds = time.perf_counter() - started
        require(process.returncode == 0, f"{' '.join(command)} failed")
        printed.seek(0)
        output = printed_json(printed.read())
        peak = int(report.read()) * 1024
    if "--memory" in command:
        limit = command[command.index("--memory") + 1]
        require(peak <= parse_size(limit), f"{' '.join(command)} took {peak / MIB:.1f} MiB")
    return Measurement(seconds, peak / MIB, output)


def printed_json(text: str) -> Any:
    """The first object in what a program printed."""
    _, brace, rest = text.partition("{")
    require(bool(brace), f"a program printed no results, but {text[:200]!r}")
    return json.JSONDecoder().raw_decode(brace + rest)[0]


def alternate(programs: list[Program], rounds: int = 1, are_one_model: bool = True) -> Runs:
    """For each name: the median time, the highest peak and the last output.

    Our runs must be compiled, and have one fingerprint however they are paged or split.
    """
    taken: dict[str, list[Measurement]] = {program.name: [] for program in programs}
    for name, command, meanwhile in programs * rounds:
        taken[name].append(measure(command, meanwhile))
        print(f"  {name}: {taken[name][-1].seconds:.1f} s", flush=True)
    ours = [run.output for runs in taken.values() for run in runs if "fingerprint" in run.output]
    fingerprints = {each["fingerprint"] for each in ours}
    require(len(fingerprints) <= 1 or not are_one_model, "our runs' fingerprints differ")
    require(all(each["kernel"] == "compiled" for each in ours), "the kernel is not compiled")
    return {
        name: Measurement(
            median(run.seconds for run in runs), max(run.peak_mib for run in runs), runs[-1].output
        )
        for name, runs in taken.items()
    }


def same_work(runs: Runs, result: str, tolerance: float = 0) -> Runs:
    """The runs, if all have this result to within a share."""
    path = result.split(".")
    work = {name: reduce(getitem, path, run.output["results"]) for name, run in runs.items()}
    least, most = min(work.values()), max(work.values())
    require(0 < most <= (1 + tolerance) * least, f"the runs differ in '{result}': {work}")
    return runs


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise BenchError(complaint)
