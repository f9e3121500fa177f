"""`torpor view`."""

from typing import Any

import click

from torpor import viewer
from torpor.cli.options import run_options, track_option, trust_option


@click.command()
@run_options("Not for the viewer.")
@track_option
@trust_option
@click.option("--port", type=click.IntRange(0, 65_535), default=0, help="Default: any free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def view(no_browser: bool, **arguments: Any) -> None:
    """Open SCENARIO, or a run folder, in the browser. Ctrl-C ends it."""
    viewer.view(**arguments, browser=not no_browser, announce=click.echo)
