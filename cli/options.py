"""Options that several commands share."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import click

from torpor.topology import ReadOptions

Command = TypeVar("Command", bound=Callable[..., Any])

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def resource_options(command: Command) -> Command:
    """The options that a resumed run may change."""
    for flag, metavar, help in (
        ("--checkpoint-every", "WALLTIME|off", "With a run folder. Default: 5min."),
        ("--threshold", "SIZE|off", "For resident models. Default: what --memory leaves."),
        ("--memory", "SIZE", "For the whole process. Default: half of what is free."),
        ("--until", "TIME", "The simulated time at which to stop, such as 30s."),
    ):
        command = click.option(flag, metavar=metavar, help=help)(command)
    return command


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


def read_options(command: Command) -> Command:
    """A flag for each field of ReadOptions."""
    for field in reversed(dataclasses.fields(ReadOptions)):
        command = click.option(flag_for(field.name), help=field.metadata["help"])(command)
    return command


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
