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
@click.option("--set", "--seed", "--warm-up", "changes", multiple=True, hidden=True)
@json_option
def resume(folder: str, as_json: bool, changes: tuple[str, ...], **options: Any) -> None:
    """Go on from the last checkpoint in DIR. Options that are not given stay as they were."""
    if changes:
        raise click.UsageError(f"a run resumes as it was; use: torpor branch {folder} --out NEW")
    report(partial(runs.resume, folder, **options), as_json)
