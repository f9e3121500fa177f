"""`torpor`, and the table of its commands."""

import gc
from importlib import import_module

import click

from torpor.cli.failures import reported

# The module of each command, which is imported only if it is used, and its line in the help.
COMMANDS = {
    "run": ("run", "Run a scenario."),
    "resume": ("resume", "Go on from a run's last checkpoint."),
    "branch": ("branch", "Go on from a checkpoint in a new folder, with changes."),
    "scenarios": ("scenarios", "List the scenarios, or the parameters of one."),
    "inspect": ("inspect", "Show a stored run, or one of its models."),
    "routes": ("routes", "Show a router's table in a stored run."),
    "topology": ("topology", "Describe, convert and generate topologies."),
    "tune": ("studies", "Find how much memory to give."),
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
        gc.freeze()  # What has been imported stays, so the collector need never look at it.
        gc.enable()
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
