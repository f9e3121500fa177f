"""Nested results as flat rows: for a terminal, a notebook and pandas."""

import html
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from torpor.engine.watching.tables import pandas

ITEMS_SHOWN = 1000


def flattened(
    values: Mapping[str, Any], prefix: str = "", scalars_only: bool = False
) -> Iterator[tuple[str, Any]]:
    """Nested values with dotted names. With `scalars_only`, lists and None are left out."""
    for key, value in values.items():
        if isinstance(value, Mapping) and (value or scalars_only):
            yield from flattened(value, f"{prefix}{key}.", scalars_only)
        elif scalars_only and (value is None or isinstance(value, list)):
            continue
        elif isinstance(value, list) and value and isinstance(value[0], Mapping | str):
            yield from flattened({f"{key}[{at}]": row for at, row in enumerate(value)}, prefix)
        else:
            yield prefix + key, value


def readable_rows(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(key, readable(value)) for key, value in flattened(values)]


def readable(value: Any, digits: int = 10) -> str:
    if value is None or value in ([], {}):
        return "-"
    if isinstance(value, list):
        items = value[:ITEMS_SHOWN]
        shown = [f"({readable(item)})" if isinstance(item, list) else str(item) for item in items]
        rest = f" and {len(value) - len(items):,} more, which --json lists"
        return " ".join(shown) + rest * (len(value) > len(items))
    if type(value) is int:
        return f"{value:,}"
    if type(value) is float:
        return f"{value:,.0f}" if 10**digits <= value < 1e15 else f"{value:,.{digits}g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def records_in(value: Any) -> list[dict[str, Any]]:
    """The rows of a list of records, or of a table of them by name. Anything else has none."""
    if isinstance(value, dict) and all(isinstance(row, dict) for row in value.values()):
        value = [{"name": name} | row for name, row in value.items()]
    is_table = isinstance(value, list) and all(isinstance(row, dict) for row in value)
    return value if is_table else []


def record_rows(records: Iterable[Mapping[str, Any]]) -> Iterator[list[Any]]:
    """A header, and then the rows. Only in a list may records have different keys."""
    header = list({key: 0 for row in records for key in row}) if isinstance(records, list) else []
    for number, record in enumerate(records):
        if number == 0:
            yield (header := header or list(record))
        yield [record.get(key) for key in header]


def series_rows(series: Mapping[str, Any]) -> Iterator[list[Any]]:
    columns = series["counts"] | {f"mean {name}": each for name, each in series["means"].items()}
    yield ["start_s", *columns]
    for at, cells in enumerate(zip(*columns.values(), strict=True)):
        yield [round(at * series["interval_s"], 9), *cells]


def histogram_rows(histograms: Mapping[str, list[tuple[float, int]]]) -> Iterator[Sequence[Any]]:
    yield "measure", "value", "count"
    for name, bins in histograms.items():
        yield from ((name, *each) for each in bins)


def html_table(rows: Iterable[Sequence[Any]], header: Sequence[str] = ()) -> str:
    def line(cells: Sequence[Any], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    head = f"<thead>{line(header, 'th')}</thead>" if header else ""
    return f"<table>{head}<tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>"


def frame(records: Sequence[Mapping[str, Any]]) -> Any:
    return pandas().DataFrame(records)
