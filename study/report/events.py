"""The failures and other events that a run was given, as marks on its charts over time."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from torpor.engine import SECOND
from torpor.runs.folder.captions import Captions
from torpor.runs.results.profile_tables import Table
from torpor.units import parse_time

MOST_NAMED = 4  # Of more events, the legend has only the actions.
MENDS = ("recover", "restart", "heal")
COLOURS = ("C3", "C1", "C4", "C5")


class Event(NamedTuple):
    start_s: float
    duration_s: float
    action: str
    subject: str


def events_of(manifest: Mapping[str, Any], captions: Captions) -> list[Event]:
    """Over routers, they were given in the nodes' own time."""
    over = manifest.get("over", {}).get("parameters", {})
    warm_up = _seconds(over.get("warm_up", "0s"))
    sources = manifest["parameters"], manifest["options"], over
    return sorted(event for each in sources for event in _listed(each, warm_up, captions))


def event_table(events: list[Event]) -> Table:
    rows = [
        [f"{start:g} s", action, subject, f"{duration:g} s" if duration else ""]
        for start, duration, action, subject in events
    ]
    return Table("Events", ["at", "action", "of", "for"], rows)


def mark(axes: Axes, events: list[Event]) -> None:
    """A line where each begins, and a band for as long as it lasts."""
    limits, labelled = axes.get_xlim(), set()
    is_few = len(events) <= MOST_NAMED
    for number, (start, duration, action, subject) in enumerate(events):
        if start > limits[1]:
            break
        label = f"{action} {subject}".strip() if is_few else action
        colour = "C2" if action in MENDS else COLOURS[number if is_few else 0]
        axes.axvline(start, color=colour, linestyle="--", label="" if label in labelled else label)
        if duration:
            axes.axvspan(start, start + duration, color=colour, alpha=0.1, linewidth=0)
        labelled.add(label)
    axes.set_xlim(limits)


def _listed(settings: Mapping[str, str], offset: float, captions: Captions) -> Iterator[Event]:
    tables: dict[str, dict[str, str]] = defaultdict(dict)
    for key, value in settings.items():
        if match := re.fullmatch(r"events\.(\d+)\.(.+)", key):
            tables[match[1]][match[2]] = value
    for table in tables.values():
        with suppress(KeyError, ValueError):  # A user's scenario may mean something else by them.
            times = offset + _seconds(table["at"]), _seconds(table.get("duration", "0s"))
            yield Event(*times, table["action"], _subject(table, captions))


def _subject(table: dict[str, str], captions: Captions) -> str:
    if "share" in table:
        return f"{100 * float(table['share']):g}%"
    ids = [value for key, value in table.items() if key.startswith(("node", "link"))]
    joint = " \N{EN DASH} " if "link.0" in table else ", "
    return joint.join(map(captions.label_of_id, ids[:2])) + ", ..." * (len(ids) > 2)


def _seconds(text: str) -> float:
    return parse_time(text) / SECOND
