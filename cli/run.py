"""`torpor run`."""

import dataclasses
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from typing import Any

import click

from torpor import scenarios
from torpor.cli.display import print_json, print_summary
from torpor.cli.failures import notice
from torpor.cli.options import given, json_option, read_options, resource_options
from torpor.cli.progress import progress_bar
from torpor.engine import COMPILED
from torpor.scenarios import Summary
from torpor.topology import ReadOptions


def _settings(
    ctx: click.Context, option: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str]:
    settings = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not (key and equals):
            raise click.BadParameter(f"'{pair}' is not KEY=VALUE, as in nodes=1000")
        settings[key.strip()] = value.strip()
    return settings


@click.command()
@click.argument("scenario")
@click.option("--topology", metavar="FILE", help="The network, for a scenario that takes one.")
@click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_settings,
    help="Set a parameter. `torpor scenarios NAME` lists them.",
)
@click.option("--seed", type=int, help="Keys every random stream. Default: 0.")
@click.option("--out", metavar="DIR", help="A new folder for checkpoints, results and traces.")
@resource_options
@click.option("--strict", is_flag=True, default=None, help="Check every state in full, always.")
@json_option
@read_options
def run(scenario: str, settings: dict[str, str], as_json: bool, **options: Any) -> None:
    """Run SCENARIO: a built-in name, a .toml file, or a .py file of your own."""
    reading = {field.name: options.pop(field.name) for field in dataclasses.fields(ReadOptions)}
    settings |= {f"topology.{key}": value for key, value in given(reading).items()}
    report(partial(scenarios.run, scenario, settings, **options), as_json)


def report(running: Callable[..., Summary], as_json: bool) -> None:
    """Run with a progress bar, and print the summary."""
    if not COMPILED:
        notice("note: the kernel is interpreted, and slow; install with a C compiler to compile it")
    # Whatever a model prints must not spoil the JSON.
    with redirect_stdout(sys.stderr if as_json else sys.stdout), progress_bar() as progress:
        summary = running(progress=progress)
    (print_json if as_json else print_summary)(summary.as_json())
