"""Writes each part's table between its markers in the page."""

import os
import platform
import re
import subprocess
from pathlib import Path

import psutil

from bench.measuring import ROOT, Runs, require


def times(figures: dict[str, Runs]) -> str:
    rows = []
    for workload, runs in figures.items():
        first = next(iter(runs.values()))
        for name, run in runs.items():
            is_first = run is first
            ratio = "1" if is_first else f"{run.seconds / first.seconds:.2f}"
            cells = f"{run.seconds:,.1f} s", ratio, f"{run.peak_mib:,.0f} MiB"
            rows.append([workload if is_first else "", name, *cells])
    return _table(["workload", "program", "time", "ratio", "peak RSS"], rows)


def misses(figures: dict[str, Runs]) -> str:
    """Each workload has the floor resident and paged, and then Torpor likewise."""
    rows = []
    for workload, runs in figures.items():
        taken, costs = list(runs.values()), []
        for label, name, (resident, paged) in (
            (workload, "floor", taken[:2]),
            ("", "Torpor", taken[2:]),
        ):
            loads = paged.output["paging"]["loads"]
            costs.append(1e6 * (paged.seconds - resident.seconds) / loads)
            seconds = f"{resident.seconds:.1f} s", f"{paged.seconds:.1f} s"
            cost = f"{costs[-1]:.1f} \N{MICRO SIGN}s", f"{costs[-1] / costs[0]:.2f}"
            rows.append([label, name, *seconds, f"{loads:,}", *cost])
    return _table(["workload", "program", "resident", "paged", "misses", "a miss", "ratio"], rows)


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def origin() -> str:
    """The commit and the machine. What is written to docs/ does not count as a change."""

    def git(*words: str) -> str:
        return subprocess.check_output(["git", *words], cwd=ROOT, text=True).strip()

    changed = " with changes" if git("status", "--porcelain", "--", ":!docs", ":!*.md") else ""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"Commit {git('rev-parse', '--short', 'HEAD')}{changed}, on {os.cpu_count()} cores of "
        f"{model[1] if model else platform.machine()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, Python {platform.python_version()}"
    )


def section(table: str, chart: str | None, measured: str, rounds: int) -> str:
    picture = [f"![Time and peak RSS, as in the table]({chart})"] if chart else []
    runs = f"medians of {rounds}" if rounds > 1 else "single runs"
    return "\n\n".join([*picture, table, f"*{measured}; {runs}.*"])


def around(page: Path, name: str) -> tuple[str, str]:
    """The text up to the end of the part's first marker, and from the start of its second."""
    opening, closing = f"<!-- bench {name} -->", f"<!-- end {name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(opening)
    _, found, after = rest.partition(closing)
    require(bool(found), f"{page} needs the lines {opening} and {closing}")
    return before + opening, closing + after


def write(page: Path, name: str, text: str) -> None:
    before, after = around(page, name)
    page.write_text(f"{before}\n\n{text}\n\n{after}", encoding="utf-8")
