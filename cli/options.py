"""Options that several commands share."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, TypeVar

import click

from torpor.topology import ReadOptions

Command = TypeVar("Command", bound=Callable[..., Any])

trust_option = click.option(
    "--trust", is_flag=True, help="Run the folder's copies of your files, if those are gone."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
track_option = click.option(
    "--track", multiple=True, metavar="MODEL:WHAT", help="Follow a field, in.PORT or out.PORT."
)
warm_up_option = click.option(
    "--warm-up", metavar="TIME", help="Leave what comes before this out of the results."
)
profile_option = click.option(
    "--profile", is_flag=True, default=None, help="Measure where the time goes."
)


def resource_options(command: Command) -> Command:
    """The options that a resumed run may change."""
    for flag, metavar, help in (
        ("--checkpoint-every", "WALLTIME|off", "With a run folder. Default: 5min."),
        ("--policy", "schedule|lru|fifo", "Who is unloaded. Default: schedule."),
        ("--threshold", "SIZE|off", "For resident models. Default: what --memory leaves."),
        ("--memory", "SIZE", "For the whole process. Default: half of what is free."),
        ("--until", "TIME", "The simulated time at which to stop, such as 30s."),
    ):
        command = click.option(flag, metavar=metavar, help=help)(command)
    return profile_option(command)


def _settings(
    ctx: click.Context, option: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str]:
    settings: dict[str, str] = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not (key and equals):
            raise click.BadParameter(f"'{pair}' is not {option.metavar}, as in nodes=1000")
        if option.name == "vary" and key.strip() in settings:
            value = f"{settings[key.strip()]},{value}"
        settings[key.strip()] = value.strip()
    return settings


def pairs_option(flag: str, name: str, metavar: str, help: str) -> Callable[[Command], Command]:
    return click.option(flag, name, metavar=metavar, multiple=True, callback=_settings, help=help)


def run_options(out_help: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """SCENARIO and the options of `run`. Those for reading a topology join the settings."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(function)
        def command(settings: dict[str, str], **options: Any) -> None:
            reading = {
                each.name: options.pop(each.name) for each in dataclasses.fields(ReadOptions)
            }
            settings |= {f"topology.{key}": value for key, value in given(reading).items()}
            function(settings=settings, **options)

        decorated: Callable[..., None] = read_options(command)
        for option in (
            click.option("--strict", is_flag=True, default=None, help="Check every state in full."),
            click.option("--windows", metavar="announced|fixed", help="How ranks synchronise."),
            click.option("--ranks", type=click.IntRange(1), help="Processes to split it over."),
            resource_options,
            warm_up_option,
            click.option("--out", metavar="DIR", help=out_help),
            click.option("--seed", type=int, help="Keys every random stream. Default: 0."),
            pairs_option("--set", "settings", "KEY=VALUE", "A parameter; see `torpor scenarios`."),
            click.option("--topology", metavar="FILE", help="The network, if SCENARIO takes one."),
            click.argument("scenario"),
        ):
            decorated = option(decorated)
        return decorated

    return decorate


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


def read_options(command: Command) -> Command:
    """A flag for each field of ReadOptions."""
    for field in reversed(dataclasses.fields(ReadOptions)):
        switch: dict[str, Any] = (
            {"is_flag": True, "default": None} if field.type == bool | None else {}
        )
        command = click.option(flag_for(field.name), help=field.metadata["help"], **switch)(command)
    return command


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
