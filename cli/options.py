"""Options that several commands share."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import click

from torpor.topology import ReadOptions

Command = TypeVar("Command", bound=Callable[..., Any])

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def read_options(command: Command) -> Command:
    """A flag for each field of ReadOptions."""
    for field in reversed(dataclasses.fields(ReadOptions)):
        flag = "--" + field.name.replace("_", "-")
        command = click.option(flag, help=field.metadata["help"])(command)
    return command
