"""Prints results for people and for programs."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import click

from torpor.scenarios.quantities import format_size


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2))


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


def print_records(records: Sequence[Mapping[str, Any]], title: str = "") -> None:
    """A table with a row for each record, after a blank line. Nothing if there are none."""
    if records:
        click.echo(f"\n{title}" if title else "")
        rows = ([_readable(value) for value in record.values()] for record in records)
        print_table(rows, header=list(records[0]))


def print_summary(run: Mapping[str, Any]) -> None:
    paging, saves = run["paging"], run["checkpoints"]
    limit = paging["threshold_bytes"]
    threshold = "off" if limit is None else min(format_size(limit), readable_bytes(limit), key=len)
    rate = run["events"] / run["wall_s"]
    print_table(
        [
            ("scenario", f"{run['scenario']}, seed {run['seed']}"),
            (
                "network",
                f"{run['nodes']:,} nodes, {run['links']:,} links, {run['models']:,} models",
            ),
            ("simulated", f"{run['sim_time_s']:.9g} s, {run['events']:,} events"),
            ("wall time", f"{run['wall_s']:.2f} s, {rate:,.0f} events/s, {run['kernel']} kernel"),
            ("peak RSS", readable_bytes(run["peak_rss_bytes"])),
            ("resident", f"{readable_bytes(paging['peak_resident_bytes'])}, threshold {threshold}"),
            ("paging", f"{paging['loads']:,} loads, {paging['unloads']:,} unloads"),
            ("store", readable_bytes(paging["store_bytes"])),
            *(
                [("checkpoints", f"{saves['taken']}, {saves['wall_s']:.2f} s")]
                if saves["taken"]
                else []
            ),
            ("fingerprint", run["fingerprint"]),
            ("", ""),
            *flattened(run["results"]),
        ]
    )


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested values as rows with dotted names."""
    for key, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], Mapping | str):
            yield from flattened({f"{key}[{at}]": row for at, row in enumerate(value)}, prefix)
        else:
            yield prefix + key, _readable(value)


def _readable(value: Any) -> str:
    if value is None or value in ([], {}):
        return "-"
    if isinstance(value, list):
        return " ".join(
            f"({_readable(item)})" if isinstance(item, list) else str(item) for item in value
        )
    if type(value) is int:
        return f"{value:,}"
    if type(value) is float:
        return f"{value:,.10g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def readable_bytes(size: float) -> str:
    for unit in ("B", "KiB", "MiB"):
        if size < 1024:
            return f"{size:.4g} {unit}"
        size /= 1024
    return f"{size:.4g} GiB"
