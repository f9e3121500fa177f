"""`torpor scenarios`."""

import inspect

import click

from torpor.cli.display import print_table
from torpor.engine import NEVER, format_time
from torpor.parameters import convert
from torpor.runs import Scenario, Time, load_scenario, scenario_names


@click.command()
@click.argument("name", required=False)
def scenarios(name: str | None) -> None:
    """List the scenarios, or the parameters of one."""
    if name is None:
        print_table((known, _purpose(load_scenario(known))) for known in scenario_names())
        return
    scenario = load_scenario(name)
    until = NEVER if isinstance(scenario.until, property) else convert(scenario.until, Time)
    end = "it is complete" if until == NEVER else format_time(until)
    click.echo(f"{name}: {_purpose(scenario)}\nIt runs until {end}.\n")
    print_table(scenario.describe(), header=("parameter", "takes", "default", ""))


def _purpose(scenario: type[Scenario]) -> str:
    return inspect.cleandoc(scenario.__doc__ or "").partition("\n")[0]
