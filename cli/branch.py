"""`torpor branch`."""

from functools import partial
from typing import Any

import click

from torpor import runs
from torpor.cli.options import (
    json_option,
    pairs_option,
    resource_options,
    trust_option,
    warm_up_option,
)
from torpor.cli.run import report


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--out", metavar="NEW", required=True, help="A new folder for the branch.")
@pairs_option("--set", "settings", "KEY=VALUE", "Another parameter, or a fault in the future.")
@click.option("--seed", type=int, help="For all draws still to come. Default: the run's own.")
@warm_up_option
@resource_options
@trust_option
@json_option
def branch(folder: str, as_json: bool, **options: Any) -> None:
    """Go on from the last checkpoint in DIR, with changes. DIR stays as it is."""
    report(partial(runs.branch, folder, **options), as_json)
