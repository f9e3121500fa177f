"""`torpor tune`, `sweep` and `report`."""

from typing import Any

import click

from torpor import study
from torpor.cli.display import print_json, print_table
from torpor.cli.failures import notice
from torpor.cli.options import json_option, pairs_option, run_options, trust_option
from torpor.runs.explaining import FAILED
from torpor.runs.processes.world import is_follower


@click.command()
@run_options("A new folder for the findings, which `torpor report` reads.")
@click.option("--memories", metavar="SIZE,SIZE,...", help="The limits to try. Default: five.")
@click.option("--thresholds", metavar="SIZE,SIZE,...", help="Try these thresholds instead.")
@click.option("--rounds", type=click.IntRange(1), help="The most timings of each. Default: 10.")
@json_option
def tune(as_json: bool, **arguments: Any) -> None:
    """Time SCENARIO under several memory limits, and recommend one. --memory is the most."""
    tuning = study.tune(**arguments, announce=notice)
    if as_json:
        print_json(tuning.as_json())
    else:
        print_table(*tuning.table())
        click.echo(f"\n{tuning.reason}")


@click.command()
@run_options("A folder for the CSV files. Given again, it spares the runs that have finished.")
@pairs_option("--vary", "vary", "KEY=A,B,...", "A parameter and its values; several make a grid.")
@click.option("--repeat", type=click.IntRange(1), default=1, help="Seeds at each point.")
@click.option("--jobs", type=click.IntRange(1), help="Runs at a time. Default: one for each core.")
@trust_option
@json_option
def sweep(as_json: bool, trust: bool, **arguments: Any) -> None:
    """Run SCENARIO over a grid of parameters, or branch a run folder at each point.

    --memory bounds all the runs together.
    """
    if not arguments["vary"] and arguments["repeat"] == 1:
        raise click.UsageError("a sweep needs --vary KEY=A,B,... or --repeat N")
    result = study.sweep(**arguments, trust=trust or None, announce=notice)
    if is_follower():
        return
    if as_json:
        print_json(result.as_json())
    else:
        print_table(*result.table())
    if arguments["out"] is None:
        notice("note: with --out DIR, a sweep is kept as CSV files")
    if result.failed:
        notice(f"error: {len(result.failed)} of {len(result.runs)} runs failed")
        raise click.exceptions.Exit(FAILED)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("-o", "--output", metavar="FILE.html", help="Default: report.html in DIR.")
@click.option("--charts", metavar="DIR", help="Also save each chart there, as PDF, SVG and PNG.")
@click.option("--force", is_flag=True, help="Replace files that no report has written.")
def report(folder: str, output: str | None, charts: str | None, force: bool) -> None:
    """Draw the run, tuning or sweep in DIR as one HTML file that works offline."""
    click.echo(study.report(folder, output, charts, force))
