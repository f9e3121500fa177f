"""`torpor inspect`."""

import click

from torpor import runs
from torpor.cli.display import print_json, print_records, print_summary, print_table
from torpor.cli.options import json_option
from torpor.runs.results.states import is_named_a_time, shown, waiting_records
from torpor.runs.results.tables import flattened, records_in

POPULATIONS_SHOWN = 30


@click.command()
@click.argument("folder", metavar="DIR")
@click.argument("model", required=False)
@json_option
def inspect(folder: str, model: str | None, as_json: bool) -> None:
    """Show the run in DIR, or the final state of one MODEL: a name, or a node's id or label."""
    found = runs.inspect(folder, model, labelled=not as_json)
    if as_json:
        print_json(found)
    elif model is not None:
        tables = {k: listed for k, value in found["state"].items() if (listed := records_in(value))}
        rest = {key: value for key, value in found["state"].items() if key not in tables}
        tables["waiting handlers"] = waiting_records(found.pop("waiting", []))
        rows = flattened(found | {"state": rest})
        print_table((key, shown(value, is_named_a_time(key))) for key, value in rows)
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
        kinds = [(row["name"], row["kind"], f"{row['count']:,}") for row in found["populations"]]
        print_table(kinds[:POPULATIONS_SHOWN], header=("model", "kind", "count"))
        if len(kinds) > POPULATIONS_SHOWN:
            click.echo(f"and {len(kinds) - POPULATIONS_SHOWN:,} more, which --json lists")
