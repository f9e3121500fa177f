"""The command line."""

import os
import sys

import click

from torpor.cli.failures import reported
from torpor.cli.inspect import inspect
from torpor.cli.resume import resume
from torpor.cli.routes import routes
from torpor.cli.run import run
from torpor.cli.scenarios import scenarios
from torpor.cli.studies import report, sweep, tune
from torpor.cli.topology import topology
from torpor.scenarios.catalogue import BUILT_IN


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        with reported():
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="torpor")
def torpor() -> None:
    """Simulate networks that are too big for memory."""


for command in (run, resume, scenarios, inspect, routes, topology, tune, sweep, report):
    torpor.add_command(command)


def main() -> None:
    _fix_hash_seed()
    torpor(prog_name="torpor")


def _fix_hash_seed() -> None:
    """Start again with a fixed hash seed, if a user's models are about to run.

    Python orders a set of strings differently in each process, and so would a model that loops
    over one. The built-in models never do, which spares them the second start.
    """
    own_models = sys.argv[1:2] in (["run"], ["resume"]) and not BUILT_IN.keys() & set(sys.argv[2:3])
    if own_models and "PYTHONHASHSEED" not in os.environ:
        command = [sys.executable, *sys.orig_argv[1:]]
        os.execve(sys.executable, command, os.environ | {"PYTHONHASHSEED": "0"})
