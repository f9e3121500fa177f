"""Measures Torpor beside its peers, and writes the tables and charts of docs/benchmarks.md."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench import page
from bench.measuring import GNU_TIME, ROOT, BenchError, require
from bench.parts import LONG, USUAL, Setting

PAGE = ROOT / "docs" / "benchmarks.md"
PARTS = USUAL | LONG


def check_needs(name: str, target: Path) -> None:
    page.around(target, name)
    for need in (GNU_TIME, *PARTS[name].needs):
        if isinstance(need, Path):
            require(need.exists(), f"'{name}' needs the file {need}")
        else:
            advice = "on Debian, run: sudo apt-get install time g++ ns2"
            require(bool(shutil.which(need)), f"'{name}' needs the program {need}; {advice}")


def renew(name: str, target: Path, measured: str, is_quick: bool) -> None:
    part = PARTS[name]
    rounds = 1 if is_quick else part.rounds
    with tempfile.TemporaryDirectory() as scratch:
        figures = part.measure(Setting(Path(scratch), rounds, is_quick))
    table, chart = part.table(figures), f"{name}.png" if part.chart else None
    print(table)
    if part.chart:
        part.chart(figures, target.with_name(chart))
    page.write(target, name, page.section(table, chart, measured, rounds))


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"by default {', '.join(USUAL)}")
    parser.add_argument("--long", action="store_true", help=f"the long runs: {', '.join(LONG)}")
    parser.add_argument("--page", type=Path, default=PAGE, help="a copy of the page to write to")
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the benchmarks")
    asked = parser.parse_args()
    names = [*asked.parts, *(LONG if asked.long else ())] or list(USUAL)
    if unknown := set(names) - set(PARTS):
        parser.error(f"there is no part '{unknown.pop()}'; the parts are {', '.join(PARTS)}")
    if asked.quick and asked.page.resolve().parent == PAGE.parent:
        parser.error("quick figures are not for the manual; give --page a copy outside docs/")
    try:
        for name in names:
            check_needs(name, asked.page)
    except (BenchError, OSError) as error:
        parser.error(str(error))

    measured = page.origin() + (", with --quick" if asked.quick else "")
    failed, began = [], time.perf_counter()
    for name in names:
        print(f"{name}:", flush=True)
        started = time.perf_counter()
        try:
            renew(name, asked.page, measured, asked.quick)
        except (BenchError, subprocess.CalledProcessError) as error:
            print(f"{name} is left as it was: {error}", file=sys.stderr)
            failed.append(name)
        print(f"{name} took {time.perf_counter() - started:.0f} s\n", flush=True)
    print(f"All took {(time.perf_counter() - began) / 60:.1f} minutes.")
    if failed:
        sys.exit(f"These parts failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
