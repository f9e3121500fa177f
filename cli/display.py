"""Prints results for people and for programs."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from torpor.runs.results.profile_tables import profile_tables
from torpor.runs.results.summary import overview
from torpor.runs.results.tables import readable, readable_rows, record_rows, records_in

ROWS_SHOWN = 20


def print_json(value: Any) -> None:
    json.dump(value, sys.stdout, indent=2)  # In pieces, as the whole may not fit.
    print(flush=True)


def print_table(rows: Iterable[Sequence[Any]], header: Sequence[str] = ()) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    rows = list(rows)
    titles = header or [""] * max(map(len, rows), default=0)
    columns = [Column(title, overflow="fold") for title in titles]
    table = Table(*columns, box=None, show_header=bool(header), pad_edge=False)
    for row in rows:
        table.add_row(*map(str, row))
    # Names come from users' files, so brackets and colons in them must stay text.
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_pairs(rows: Sequence[tuple[str, str]]) -> None:
    """Names and their values. Every run prints some, and importing rich would slow a short one."""
    width = max(len(name) for name, _ in rows) + 2
    for name, value in rows:
        click.echo((name.ljust(width) + value.replace("\n", "\n" + " " * width)).rstrip())


def print_records(records: Sequence[Mapping[str, Any]], title: str = "", digits: int = 10) -> None:
    """A table with a row for each record, after a blank line. Nothing if there are none."""
    if records:
        click.echo(f"\n{title}" if title else "")
        header, *rows = record_rows(list(records))
        print_table(([readable(value, digits) for value in row] for row in rows), header)


def has_tables(run: Mapping[str, Any]) -> bool:
    """Whether its summary has more than pairs."""
    return "profile" in run or "parallel" in run or any(map(records_in, run["results"].values()))


def print_summary(run: Mapping[str, Any]) -> None:
    lists = {key: rows for key, value in run["results"].items() if (rows := records_in(value))}
    rest = {key: value for key, value in run["results"].items() if key not in lists}
    print_pairs([*overview(run), ("", ""), *readable_rows(rest)])
    for title, records in lists.items():
        shared = [key for key in records[0] if all(key in record for record in records)]
        print_records([{key: row[key] for key in shared} for row in records[:ROWS_SHOWN]], title, 4)
        if len(records) > ROWS_SHOWN:
            click.echo(f"and {len(records) - ROWS_SHOWN:,} more, which --json lists")
    print_records(run.get("parallel", {}).get("ranks", []), "ranks", 3)
    for table in profile_tables(run["profile"]) if "profile" in run else ():
        click.echo(f"\n{table.title}")
        print_table(table.rows, table.header)
