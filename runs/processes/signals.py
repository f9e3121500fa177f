"""Ctrl-C and SIGTERM, put off until a run can stop well."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from torpor.runs.errors import Interrupted


class Signals:
    """Within its block the first signal only sets `number`. A second one does not wait."""

    def __init__(self) -> None:
        self.number = 0

    def __enter__(self) -> Self:
        is_main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
        self._before = {number: signal.signal(number, self._note) for number in numbers}
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def _note(self, number: int, frame: Any) -> None:
        if self.number:
            raise Interrupted(number, "stopped at once; the last checkpoint stands")
        self.number = number


@contextmanager
def unwinding() -> Iterator[None]:
    """Within its block SIGTERM raises, as Ctrl-C does, so that temporary files are removed."""

    def stop(number: int, frame: Any) -> None:
        raise Interrupted(number, "terminated")

    is_main = threading.current_thread() is threading.main_thread()
    is_ours = is_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    if is_ours:
        signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
