"""`torpor resume`."""

from functools import partial
from typing import Any

import click

from torpor import runs
from torpor.cli.options import json_option, resource_options, trust_option
from torpor.cli.run import report


@click.command()
@click.argument("folder", metavar="DIR")
@resource_options
@trust_option
@json_option
def resume(folder: str, as_json: bool, **options: Any) -> None:
    """Go on from the last checkpoint in DIR. Options that are not given stay as they were."""
    report(partial(runs.resume, folder, **options), as_json)
