"""A child process that is spoken to in lines, and that may print anything in between."""

import subprocess
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import NoReturn

from torpor.engine import ContractError

LINES_KEPT = 10
LONGEST_LINE = 2**16
LAST_WORDS_S = 1  # A process that it has started may keep its output open.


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
            start_new_session=True,
        )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._input, self._output = self._process.stdin, self._process.stdout
        self._unsent = bytearray()
        # Threads do the waiting, since only on Unix can a pipe be read or written with a timeout.
        self._to_send: SimpleQueue[bytes] = SimpleQueue()
        self._heard: SimpleQueue[bytes] = SimpleQueue()
        self._chatter: deque[bytes] = deque(maxlen=LINES_KEPT)
        self._threads = [Thread(target=each, daemon=True) for each in (self._write, self._read)]
        for thread in self._threads:
            thread.start()

    def tell(self, line: str) -> None:
        """It goes with the next `answer`."""
        self._unsent += f"{line}\n".encode()

    def answer(self) -> list[str]:
        """The words of its next answer."""
        if self._unsent:
            self._to_send.put(bytes(self._unsent))
            self._unsent.clear()
        try:
            line = self._heard.get(timeout=self._timeout_s)
        except Empty:
            self._fail(f"has not answered for {self._timeout_s:g} s")
        if not line:
            self._fail("has died")
        return line.decode().split()[1:]

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._to_send.put(b"")
        for thread in self._threads:
            thread.join(LAST_WORDS_S)

    def _write(self) -> None:
        with suppress(OSError), self._input:  # Its output will end too, and tell more.
            while data := self._to_send.get():
                self._input.write(data)
                self._input.flush()

    def _read(self) -> None:
        with self._output:
            while line := self._output.readline(LONGEST_LINE):
                if line.startswith(self._mark):
                    self._heard.put(
                        line if line.endswith(b"\n") else line + self._output.readline()
                    )
                elif line.strip():
                    self._chatter.append(line.rstrip(b"\n"))
        self._heard.put(b"")

    def _fail(self, what: str) -> NoReturn:
        self.close()
        last = b"\n".join(list(self._chatter)).decode(errors="replace").strip()
        ending = f"; its last output was:\n{last[-2000:]}" if last else ", and printed nothing"
        raise OutsideError(f"{self._name} {what}{ending}")
