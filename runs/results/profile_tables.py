"""A profile as tables for people, the same in a terminal and in a report."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from torpor.engine.watching.sizes import size_in_words
from torpor.store.stopwatch import PARTS
from torpor.units.formatting import readable_bytes, readable_seconds

PIECES = {"load": "model", "execute": "method", "unload": "model", "commit": "transaction"}
MEANINGS = {
    "load": "bringing a model back into memory, from the arena or the disk",
    "execute": "the models' own methods and handlers",
    "unload": "choosing a model to leave memory, and packing it",
    "schedule": "the queue of events, and the delivery of messages",
    "commit": "writing packed models to the disk",
    "weigh": "checking and measuring a state that has changed",
    "other": "progress, checkpoints, and the checks of variables outside the states",
    "hit rate": "the share of wakes that find their model in memory; a wake is a turn to a model",
    "arena": "memory that holds models packed, so that they load without the disk",
}
PERCENTILES = {"p50": "median", "p90": "90%", "p99": "99%", "p999": "99.9%", "max": "longest"}


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def profile_tables(profile: Mapping[str, Any]) -> Iterator[Table]:
    tables = (
        _parts(profile),
        Table("What to try", [], [[advice(profile)]]),
        _kinds(profile),
        _reloaded(profile),
        _typical(profile),
        _fields(profile),
        Table("What the terms mean", [], list(map(list, MEANINGS.items()))),
    )
    return (table for table in tables if table.rows)


def times_of_parts(profile: Mapping[str, Any]) -> dict[str, float]:
    """They add up to the loop's time."""
    times = {part: profile[f"{part}_s"] for part in PARTS}
    return times | {"other": max(0.0, profile["loop_s"] - sum(times.values()))}


def advice(profile: Mapping[str, Any]) -> str:
    """On the kind of work that takes longest."""
    times = times_of_parts(profile)
    kind = max(profile["kinds"], key=lambda row: row["execute_s"], default={"kind": "a model"})
    choices = {
        "Paging": (
            times["load"] + times["unload"] + times["commit"],
            "Give more --memory, or make the states smaller; torpor tune shows the gain.",
        ),
        "The models' own code": (
            times["execute"],
            f"Look at {kind['kind']} with a Python profiler; more memory would not shorten this.",
        ),
        "Scheduling": (times["schedule"], "Have fewer events: send one message in place of many."),
        "Weighing": (times["weigh"], "Keep large tables in an array or an IntSet, not in lists."),
        "Other work": (times["other"], "Take fewer checkpoints, with --checkpoint-every."),
    }
    work = max(choices, key=lambda name: choices[name][0])
    seconds, remedy = choices[work]
    return f"{work} takes most time, {seconds / (sum(times.values()) or 1):.0%}. {remedy}"


def _parts(profile: Mapping[str, Any]) -> Table:
    rows, times = [], times_of_parts(profile)
    for part, seconds in times.items():
        latency = profile["latency_s"].get(part)
        row = [part, readable_seconds(seconds), f"{seconds / (sum(times.values()) or 1):.1%}"]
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
