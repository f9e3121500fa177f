"""Ctrl-C and SIGTERM, put off until a run can stop well."""

import signal
import threading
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
