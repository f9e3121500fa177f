"""`torpor inspect`."""

import click

from torpor import runs
from torpor.cli.display import print_json, print_records, print_summary, print_table
from torpor.cli.options import json_option
from torpor.runs.results.tables import readable_rows, records_in

POPULATIONS_SHOWN = 30


@click.command()
@click.argument("folder", metavar="DIR")
@click.argument("model", required=False)
@json_option
def inspect(folder: str, model: str | None, as_json: bool) -> None:
    """Show the run in DIR, or the final state of one MODEL: a name, or a node's id."""
    found = runs.inspect(folder, model)
    if as_json:
        print_json(found)
    elif model is not None:
        tables = {k: listed for k, value in found["state"].items() if (listed := records_in(value))}
        rest = {key: value for key, value in found["state"].items() if key not in tables}
        print_table(readable_rows(found | {"state": rest}))
        for title, records in tables.items():
            print_records(records, title)
    else:
        if found["ended"]:
            print_summary(found)
        else:
            click.echo(
                f"{found['scenario']}, seed {found['seed']}, has not ended. Its last checkpoint is "
                f"at {found['sim_time_s']:.9g} s, after {found['events']:,} events."
            )
        click.echo()
        rows = [(row["name"], row["kind"], f"{row['count']:,}") for row in found["populations"]]
        print_table(rows[:POPULATIONS_SHOWN], header=("model", "kind", "count"))
        if len(rows) > POPULATIONS_SHOWN:
            click.echo(f"and {len(rows) - POPULATIONS_SHOWN:,} more, which --json lists")
