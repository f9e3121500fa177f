"""A profile as tables for people, the same in a terminal and in a report."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from torpor.engine.watching.sizes import size_in_words
from torpor.store.stopwatch import PARTS
from torpor.units.formatting import readable_bytes, readable_seconds

PIECES = {"load": "model", "execute": "method", "unload": "model", "commit": "transaction"}
PERCENTILES = {"p50": "median", "p90": "90%", "p99": "99%", "p999": "99.9%", "max": "longest"}


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def profile_tables(profile: Mapping[str, Any]) -> Iterator[Table]:
    tables = (
        _parts(profile),
        _kinds(profile),
        _reloaded(profile),
        _typical(profile),
        _fields(profile),
    )
    return (table for table in tables if table.rows)


def _parts(profile: Mapping[str, Any]) -> Table:
    rows = []
    for part in PARTS:
        seconds, latency = profile[f"{part}_s"], profile["latency_s"].get(part)
        row = [part, readable_seconds(seconds), f"{seconds / (profile['loop_s'] or 1):.0%}"]
        if latency:
            row += [PIECES[part], *(readable_seconds(latency[key]) for key in PERCENTILES)]
        rows.append(row + [""] * (4 + len(PERCENTILES) - len(row)))
    moved = [readable_bytes(profile[f"{way}_bytes"]) for way in ("loaded", "unloaded")]
    arena = f"{rate:.1%} from the arena, " if (rate := profile.get("arena_rate")) else ""
    title = (
        f"The loop: {readable_seconds(profile['loop_s'])}, hit rate {profile['hit_rate']:.1%}, "
        f"{arena}{moved[0]} loaded, {moved[1]} unloaded"
    )
    return Table(title, ["part", "time", "share", "for each", *PERCENTILES.values()], rows)


def _kinds(profile: Mapping[str, Any]) -> Table:
    rows = [
        [
            row["kind"],
            *(f"{row[key]:,}" for key in ("events", "loads", "unloads")),
            *(readable_seconds(row[key]) for key in ("execute_s", "load_s")),
            *(readable_bytes(row[key]) for key in ("loaded_bytes", "unloaded_bytes")),
        ]
        for row in profile["kinds"]
    ]
    header = ["kind", "events", "loads", "unloads", "executing", "loading", "loaded", "unloaded"]
    return Table("By kind", header, rows)


def _reloaded(profile: Mapping[str, Any]) -> Table:
    rows = [[row["model"], row["kind"], f"{row['loads']:,}"] for row in profile["most_reloaded"]]
    return Table("Most reloaded models", ["model", "kind", "loads"], rows)


def _typical(profile: Mapping[str, Any]) -> Table:
    state = profile.get("state")
    return Table("A typical state", [], [[size_in_words(state)]] if state else [])


def _fields(profile: Mapping[str, Any]) -> Table:
    fields = [row for row in profile["largest_fields"] if row["bytes"]]
    rows = [[row["kind"], row["field"], readable_bytes(row["bytes"])] for row in fields]
    return Table("Largest state fields", ["kind", "field", "size"], rows)
