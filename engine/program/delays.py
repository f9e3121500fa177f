"""Tells a model's delay in seconds from one that is truly a few nanoseconds.

A tiny delay proves nothing if it was drawn at random. So each line of the user's is judged once:
by a number that is written there, by a round number, or by the mean of its first delays.
"""

import ast
import dis
from types import FrameType
from typing import Any

from torpor.engine.contract.seconds import FEW_NANOSECONDS, SLOW_LINK, in_seconds
from torpor.engine.contract.time import US
from torpor.engine.program.source import attribute_of, calling_frame, calls_in, lines_of, tree_of

SAMPLES = 8
PATIENCE = 1000  # Delays to wait for a line's other samples.
WAITS = ("hold", "after", "every", "sleep", "finish")  # Their first argument is a time.
TIMED = (*WAITS, "send", "ask", "crash", "partition")
KEYWORDS = ("delay", "period", "first", "timeout", "duration")
LOADS = ("LOAD_CONST", "LOAD_SMALL_INT")


class DelayCheck:
    def __init__(self) -> None:
        self._samples: dict[tuple[Any, int], list[float]] = {}  # By code and line.
        self._cleared: set[tuple[Any, int]] = set()
        self._patience = 0

    def check(self, kind: Any, delay: Any) -> bool:
        """Is given each delay under a microsecond. Says whether it needs the longer ones too."""
        frame = calling_frame()
        self._patience -= 1
        if frame is not None and (call := (frame.f_code, frame.f_lineno)) not in self._cleared:
            if call in self._samples or delay < US:
                self._judge(kind, delay, frame, self._samples.setdefault(call, []))
            if call in self._samples and not self._samples[call]:
                del self._samples[call]
                self._cleared.add(call)
        if self._patience <= 0:
            self._samples.clear()
        return bool(self._samples)

    def _judge(self, kind: Any, delay: Any, frame: FrameType, samples: list[float]) -> None:
        """It leaves `samples` empty if the line is right."""
        is_slow, is_whole = kind.link_delay >= SLOW_LINK, hasattr(delay, "__index__")
        least = FEW_NANOSECONDS if is_slow else 1
        self._patience = PATIENCE
        if is_whole:  # One such timer may be meant to break a tie, but no rhythm is so fast.
            is_slept = is_slow and "sleep" in frame.f_code.co_names and _is_slept(frame, delay)
            if is_slept or (samples and samples[0] == delay):
                raise in_seconds(delay)
            samples[:] = [delay] * (is_slow and _is_written(frame, delay))
            return
        is_round = round(delay, 6) == delay and not kind.has_long_floats
        is_short = delay < (US if is_slow else FEW_NANOSECONDS)
        if not samples and is_short and (_is_written(frame, delay) or (is_round and delay < least)):
            raise in_seconds(delay)
        samples.append(delay)
        if sum(samples) >= least * SAMPLES:
            samples.clear()
        elif len(samples) == SAMPLES:
            raise in_seconds(delay)


def _is_slept(frame: FrameType, delay: Any) -> bool:
    """Those who write `sleep(5)` mean seconds."""
    calls = calls_in(tree_of(frame.f_code.co_filename), "sleep")
    return any(frame.f_lineno in lines_of(call) for call in calls) and _is_written(frame, delay)


def _is_written(frame: FrameType, delay: Any) -> bool:
    """Whether the line gives this very number as a time, with no unit beside it."""
    given = [each.argval for each in dis.get_instructions(frame.f_code) if each.opname in LOADS]
    if delay not in [each for each in given if type(each) is type(delay)]:
        return False
    for call in calls_in(tree_of(frame.f_code.co_filename), *TIMED):
        given = [each.value for each in call.keywords if each.arg in KEYWORDS]
        given += call.args[:1] if attribute_of(call.func) in WAITS else []
        numbers = [each.value for each in given if isinstance(each, ast.Constant)]
        if frame.f_lineno in lines_of(call) and delay in numbers:
            return True
    return False
