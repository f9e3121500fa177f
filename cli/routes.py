"""`torpor routes`."""

import click

from torpor import runs
from torpor.cli.display import print_json, print_records
from torpor.cli.options import json_option


@click.command()
@click.argument("folder", metavar="DIR")
@click.argument("node")
@json_option
def routes(folder: str, node: str, as_json: bool) -> None:
    """Show the routing table that NODE, an id or a label, had at the end of the run in DIR."""
    found = runs.routes(folder, node, labelled=not as_json)
    if as_json:
        print_json(found)
        return
    if not any(found.values()):
        click.echo(f"{node} has no routes")
    for title, table in (("destination", found["routes"]), ("AS", found["external"])):
        print_records([{title: name, **route} for name, route in table.items()])
