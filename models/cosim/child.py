"""A child process that is spoken to in lines, and that may print anything in between."""

import os
import select
import subprocess
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from torpor.engine import ContractError

LINES_KEPT = 10
LONGEST_LINE = 2**16


class OutsideError(ContractError):
    """An outside simulator has died or hangs."""


class Child:
    """Its answers are the lines that start with `mark`. It must end when its input does."""

    def __init__(self, command: Sequence[str], mark: str, timeout_s: float) -> None:
        self._name, self._mark, self._timeout_s = command[0], mark.encode(), timeout_s
        # In a session of its own, it is spared the terminal's Ctrl-C while we end the step.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            start_new_session=True,
        )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._input, self._output = self._process.stdin, self._process.stdout
        os.set_blocking(self._input.fileno(), False)
        self._unsent = bytearray()
        self._unread = b""
        self._chatter: deque[bytes] = deque(maxlen=LINES_KEPT)

    def tell(self, line: str) -> None:
        """It goes with the next `answer`."""
        self._unsent += f"{line}\n".encode()

    def answer(self) -> list[str]:
        """The words of its next answer."""
        deadline = time.monotonic() + self._timeout_s
        while True:
            while b"\n" in self._unread:
                line, _, self._unread = self._unread.partition(b"\n")
                if line.startswith(self._mark):
                    return line.decode().split()[1:]
                if line.strip():
                    self._chatter.append(line)
            self._exchange(deadline)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._input.close()
        self._output.close()

    def _exchange(self, deadline: float) -> None:
        left = deadline - time.monotonic()
        writers = [self._input] if self._unsent else []
        readable, writable, _ = select.select([self._output], writers, [], max(0, left))
        if left <= 0 or not (readable or writable):
            self._fail(f"has not answered for {self._timeout_s:g} s")
        if writable:
            with suppress(BrokenPipeError):  # Its output will end too, and tell more.
                del self._unsent[: self._input.write(self._unsent) or 0]
        if readable:
            if not (data := self._output.read(LONGEST_LINE)):
                self._fail("has died")
            self._unread = self._unread[-LONGEST_LINE:] + data

    def _fail(self, what: str) -> NoReturn:
        self.close()
        last = b"\n".join([*self._chatter, self._unread]).decode(errors="replace").strip()
        ending = f"; its last output was:\n{last[-2000:]}" if last else ", and printed nothing"
        raise OutsideError(f"{self._name} {what}{ending}")
