"""The progress bar of a run, on standard error if that is a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from torpor.engine import NEVER, SECOND
from torpor.runs import Progress
from torpor.units.formatting import readable_bytes

SECONDS_PER_FRAME = 0.2


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    columns = [progress.BarColumn(bar_width=12), progress.TextColumn("{task.description}")]
    terminal = console.Console(stderr=True)
    with progress.Progress(*columns, console=terminal, auto_refresh=False, transient=True) as bar:
        task = bar.add_task("reading", total=None)
        drawn, events = time.monotonic(), 0

        def draw(state: Progress) -> None:
            nonlocal drawn, events
            if (elapsed := time.monotonic() - drawn) < SECONDS_PER_FRAME:
                return
            text = _status(state, (state.events - events) / elapsed)
            total = state.until if state.events and state.until != NEVER else None
            bar.update(task, description=text, completed=state.now, total=total, refresh=True)
            drawn, events = time.monotonic(), state.events

        yield draw


def _status(state: Progress, rate: float) -> str:
    rss = readable_bytes(state.rss_bytes)
    doing = f"{state.now / SECOND:.4g} s  {rate:,.0f} events/s"
    if not state.events:
        doing = f"building: {state.models:,} models"
    return f"{doing}  {state.resident:,} resident  RSS {rss}"
