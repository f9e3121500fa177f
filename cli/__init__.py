"""The command line."""

import os
import sys
from importlib import import_module

import click

from torpor.cli.failures import reported

# The module of each command, which is imported only if it is used, and its line in the help.
COMMANDS = {
    "run": ("run", "Run a scenario."),
    "resume": ("resume", "Go on from a run's last checkpoint."),
    "scenarios": ("scenarios", "List the scenarios, or the parameters of one."),
    "inspect": ("inspect", "Show a stored run, or one of its models."),
    "routes": ("routes", "Show a router's table in a stored run."),
    "topology": ("topology", "Describe, convert and generate topologies."),
    "tune": ("studies", "Find the threshold to use."),
    "sweep": ("studies", "Run a grid of parameters and seeds."),
    "report": ("studies", "Draw a run, a tuning or a sweep as one HTML file."),
    "view": ("view", "Step through a scenario, or draw one, in the browser."),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"torpor.cli.{COMMANDS[cmd_name][0]}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, help) for name, (_, help) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> object:
        with reported():
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="torpor")
def torpor() -> None:
    """Simulate networks that are too big for memory."""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin, and we need none.
    _fix_hash_seed()
    torpor(prog_name="torpor")


def _fix_hash_seed() -> None:
    """Start again with a fixed hash seed, before anything large has been imported.

    Python orders a set of strings differently in each process, and so would a model that loops
    over one.
    """
    if sys.argv[1:2] in (["run"], ["resume"], ["view"]) and "PYTHONHASHSEED" not in os.environ:
        command = [sys.executable, *sys.orig_argv[1:]]
        os.execve(sys.executable, command, os.environ | {"PYTHONHASHSEED": "0"})
