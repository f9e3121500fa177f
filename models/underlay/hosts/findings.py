"""What became of each transfer, put together from what its two hosts know."""

from array import array
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from torpor.engine import NEVER, SECOND, Simulation
from torpor.models.outputs import Trace
from torpor.models.transport.transfers import Caller, Receipt, Sending, WindowChange, record_of

SENDING = ("flow", "source", "target", "start", "retransmissions", "failed", "closed_at", "stop")
COLUMNS = "traffic number source target start_s bytes outcome completion_s goodput_bps".split()  # noqa: SIM905


class Findings:
    """In columns, by the number of the flow. A transfer is complete when its target has it all.

    Its time runs to its end, however early its last byte came. That is its `stop` if it has one,
    or else its completion or its failure. The time of one that is still running runs until now.

    With the `progress` at the end of a warm-up, those that had ended are left out, and those that
    were running count from then, but have no completion time.
    """

    def __init__(self, simulation: Simulation, entries: int, before: Any) -> None:
        self._entries = entries
        sendings, receipts = _records(simulation)
        sendings = sendings[np.argsort(sendings[:, 0])]
        self._sent = dict(zip(SENDING, sendings.T, strict=True))
        known = np.zeros((len(sendings), 3), np.int64)
        known[np.searchsorted(self._sent["flow"], receipts[:, 0])] = receipts[:, 1:]
        begun = len(sendings)
        self._is_whole = np.ones(begun, bool)
        if before is not None:
            known = self._leave_out(before, known, simulation.warm_up)
        self._bytes, self._is_complete = known[:, 0], known[:, 2] > 0
        self._has_failed = (self._sent["failed"] > 0) & ~self._is_complete
        now, latest, stops = simulation.now, known[:, 1], self._sent["stop"]
        ends = np.select([self._is_complete, self._has_failed], [0, self._sent["closed_at"]], now)
        ends = np.maximum(latest, np.where(stops == NEVER, ends, np.minimum(stops, now)))
        self._has_ended = self._is_complete | self._has_failed | (stops <= now)
        self.end = int(ends.max(initial=0))
        self._spans = np.maximum(0, ends - self._sent["start"])
        planned = [_planned(caller, now) for caller in simulation.states("caller")]
        self._not_started = None if NEVER in planned else sum(planned) - begun
        self._goodputs = 8.0 * self._bytes * SECOND / np.maximum(1, self._spans)

    def progress(self) -> Any:
        """Rows: the flows, their bytes, their retransmissions, and whether they have ended."""
        sent = self._sent
        return np.stack([sent["flow"], self._bytes, sent["retransmissions"], self._has_ended])

    def _leave_out(self, before: Any, known: Any, time: int) -> Any:
        flows, sizes, retransmissions, has_ended = before
        sent, rows = self._sent, np.searchsorted(self._sent["flow"], flows)
        known[rows, 0] -= sizes
        sent["retransmissions"][rows] -= retransmissions
        sent["start"][rows], self._is_whole[rows] = time, False
        kept = np.delete(np.arange(len(known)), rows[has_ended > 0])
        self._sent = {key: column[kept] for key, column in sent.items()}
        self._is_whole = self._is_whole[kept]
        return known[kept]

    def results(self) -> dict[str, Any]:
        starts, completed = self._sent["start"], int(self._is_complete.sum())
        times = self._spans[self._is_complete & self._is_whole] / SECOND
        span, failed = self.end - int(starts.min(initial=NEVER)), int(self._has_failed.sum())
        total, squares = int(self._bytes.sum()), float((self._goodputs**2).sum())
        return {
            "started": len(starts),
            "completed": completed,
            "failed": failed,
            "running": len(starts) - completed - failed,
            "not_started": self._not_started,
            "bytes": total,
            "goodput_bps": 8 * total * SECOND / span if span > 0 else None,
            "mean_completion_s": float(times.mean()) if len(times) else None,
            "median_completion_s": float(np.median(times)) if len(times) else None,
            "p99_completion_s": float(np.quantile(times, 0.99)) if len(times) else None,
            "fairness": float(self._goodputs.sum() ** 2 / len(starts) / squares)
            if squares
            else None,
            "retransmissions": int(self._sent["retransmissions"].sum()),
        }

    def rows(self, name: Callable[[int], str]) -> Iterator[list[Any]]:
        yield [*COLUMNS, "retransmissions"]
        for at, is_complete in enumerate(self._is_complete):
            flow, source, target, start, again, failed, *_ = (
                each.item(at) for each in self._sent.values()
            )
            outcome = "completed" if is_complete else "failed" if failed else "running"
            took = self._spans.item(at) / SECOND if is_complete and self._is_whole[at] else None
            identity = *divmod(flow, self._entries)[::-1], name(source), name(target)
            size, goodput = self._bytes.item(at), self._goodputs.item(at)
            yield [*identity, start / SECOND, size, outcome, took, goodput, again]


def window_trace(entries: int) -> Trace:
    def row(change: WindowChange) -> tuple[Any, ...]:
        number, entry = divmod(change.flow, entries)
        threshold = round(change.threshold) if np.isfinite(change.threshold) else None
        return (
            change.time / SECOND,
            entry,
            number,
            round(change.size),
            threshold,
            change.rtt / SECOND,
        )

    return Trace(("time_s", "traffic", "number", "window_bytes", "threshold_bytes", "rtt_s"), row)


def _planned(caller: Caller.State, now: int) -> int:
    """How many transfers it has in all, or NEVER while that is for chance to decide."""
    if not caller.gap or caller.like.stop == NEVER or caller.started == caller.flows:
        return caller.flows
    return caller.started if now >= caller.like.stop else NEVER


def _records(simulation: Simulation) -> tuple[Any, Any]:
    sendings, receipts = array("q"), array("q")
    for host in simulation.states("host"):
        for record in (*host.ended, *map(record_of, host.sockets.values())):
            if isinstance(record, Sending):
                route, stop = record.transfer.route, record.transfer.stop
                sendings.extend((route.flow, host.router, route.router, *record[1:], stop))
            elif isinstance(record, Receipt):
                receipts.extend((record.flow, record.received, record.latest, record.is_complete))
    return np.reshape(sendings, (-1, len(SENDING))), np.reshape(receipts, (-1, 4))
