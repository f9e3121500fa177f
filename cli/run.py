"""`torpor run`."""

import sys
from contextlib import redirect_stdout
from typing import Any

import click

from torpor import scenarios
from torpor.cli.display import print_json, print_summary
from torpor.cli.failures import notice
from torpor.cli.options import given, json_option, read_options
from torpor.cli.progress import progress_bar
from torpor.engine import COMPILED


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
@click.option("--until", metavar="TIME", help="The simulated time at which to stop, such as 30s.")
@click.option("--seed", type=int, help="Keys every random stream. Default: 0.")
@click.option("--memory", metavar="SIZE", help="For the process. Default: half of what is free.")
@click.option(
    "--threshold",
    metavar="SIZE|off",
    help="For resident models. Default: what --memory leaves.",
)
@click.option("--out", metavar="DIR", help="Keep the final states in this new folder.")
@click.option("--strict", is_flag=True, help="Check all of every state after each transition.")
@json_option
@read_options
def run(
    scenario: str,
    topology: str | None,
    settings: dict[str, str],
    until: str | None,
    seed: int | None,
    memory: str | None,
    threshold: str | None,
    out: str | None,
    strict: bool,
    as_json: bool,
    **reading: Any,
) -> None:
    """Run SCENARIO: a built-in name, a .toml file, or a .py file of your own."""
    if not COMPILED:
        notice("note: the kernel is interpreted, and slow; install with a C compiler to compile it")
    # Whatever a model prints must not spoil the JSON.
    with redirect_stdout(sys.stderr if as_json else sys.stdout), progress_bar() as progress:
        summary = scenarios.run(
            scenario,
            settings | {f"topology.{key}": value for key, value in given(reading).items()},
            topology=topology,
            until=until,
            seed=seed,
            memory=memory,
            threshold=threshold,
            out=out,
            strict=strict,
            progress=progress,
        )
    (print_json if as_json else print_summary)(summary.as_json())
