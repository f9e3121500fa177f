"""`torpor run`."""

import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from typing import Any

import click

from torpor import runs
from torpor.cli.display import has_tables, print_json, print_summary
from torpor.cli.failures import notice
from torpor.cli.options import json_option, run_options, track_option
from torpor.cli.progress import progress_bar
from torpor.engine import COMPILED
from torpor.runs import Summary
from torpor.runs.processes.world import is_follower
from torpor.store.system import peak_rss_bytes


@click.command()
@run_options("A new folder for checkpoints, results and traces.")
@track_option
@json_option
def run(scenario: str, settings: dict[str, str], as_json: bool, **options: Any) -> None:
    """Run SCENARIO: a built-in name, a .toml file, or a .py file of your own."""
    report(partial(runs.run, scenario, settings, **options), as_json)


def report(running: Callable[..., Summary], as_json: bool) -> None:
    """Run with a progress bar, and print the summary."""
    if not COMPILED and os.environ.get("TORPOR_INTERPRETED", "0") not in ("", "0"):
        notice("note: the kernel is interpreted, and slow, since TORPOR_INTERPRETED is set")
    elif not COMPILED:
        notice("note: the kernel is interpreted, and slow; install with a C compiler to compile it")
    # Whatever a model prints must not spoil the JSON.
    with redirect_stdout(sys.stderr if as_json else sys.stdout), progress_bar() as progress:
        summary = running(progress=progress)
    if is_follower():
        return
    if summary.tables and summary.folder.is_temporary:
        notice("note: with --out DIR, the tables are kept as CSV files")
    values = summary.as_json()
    if not as_json and has_tables(values):
        import rich.table  # noqa: F401 - the peak counts what printing takes
    # Unless printing has raised the peak, the figure stays the one that a run folder holds.
    if summary.ranks == 1 and (peak := peak_rss_bytes()) > summary.peak_rss_bytes + 2**20:
        values["peak_rss_bytes"] = peak
    (print_json if as_json else print_summary)(values)
