"""Runs in processes of their own, so that each has its own memory, and one's crash is only its."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing, suppress
from queue import SimpleQueue
from typing import Any

from torpor.engine.ranks.mpi import MpiTeam
from torpor.parameters import ScenarioError
from torpor.runs.errors import RunFailed
from torpor.runs.processes.jobs import Job, child_environment, error_as_json, raise_any_error

LAST_LINES, LAST_BYTES = 5, 2**14


class Pool:
    """Starts jobs from any thread. When it is closed, none is left running."""

    def __init__(self) -> None:
        self._running: set[subprocess.Popen[bytes]] = set()
        self._closed = False

    def run(self, job: Job, task: str, **arguments: Any) -> dict[str, Any]:
        """The answer to the `task`. Raises ScenarioError if the job is wrong, or RunFailed."""
        order = job, task, arguments
        command = [sys.executable, "-P", "-m", "torpor.study.worker"]
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with (
            tempfile.TemporaryFile() as log,
            subprocess.Popen(command, env=child_environment(), stderr=log, **pipes) as process,
        ):
            self._running.add(process)
            try:
                output = b"" if self._closed else _answer(process, order)
            finally:
                process.kill()
                self._running.discard(process)
            log.seek(max(0, log.seek(0, os.SEEK_END) - LAST_BYTES))
            errors = log.read().decode(errors="replace")
        if process.returncode:
            ending = f"signal {-process.returncode}" if process.returncode < 0 else "an error"
            lines = errors.strip().splitlines()[-LAST_LINES:]
            raise RunFailed("\n".join([f"the process was ended by {ending}", *lines]))
        return raise_any_error(json.loads(output))

    def close(self) -> None:
        self._closed = True
        for process in list(self._running):
            process.kill()


class ClusterPool(Pool):
    """Rank 0's pool under MPI. Each job goes to a rank that is free, which runs it in its own."""

    def __init__(self, team: MpiTeam) -> None:
        super().__init__()
        self._team = team
        self._free: SimpleQueue[int] = SimpleQueue()
        for rank in range(team.size):
            self._free.put(rank)

    def run(self, job: Job, task: str, **arguments: Any) -> dict[str, Any]:
        rank = self._free.get()
        try:
            if rank == 0:
                return super().run(job, task, **arguments)
            self._team.post(rank, (tuple(job), task, arguments))
            return raise_any_error(self._team.fetch(rank))
        finally:
            self._free.put(rank)


def serve(team: MpiTeam) -> None:
    """On the other ranks: run what rank 0 sends, until that is None."""
    with closing(Pool()) as pool, ExitStack() as restoring:
        # Ctrl-C fails the job in hand. Rank 0, which waits for its answer, then ends the sweep.
        before = signal.signal(signal.SIGINT, lambda number, frame: pool.close())
        restoring.callback(signal.signal, signal.SIGINT, before)
        while (order := team.fetch(0)) is not None:
            try:
                team.post(0, pool.run(Job(*order[0]), order[1], **order[2]))
            except (ScenarioError, RunFailed) as error:
                team.post(0, error_as_json(error))


def _answer(process: Any, order: Any) -> bytes:
    """Its input stays open, and it ends when that closes, even if we are killed."""
    with suppress(BrokenPipeError):
        process.stdin.write(json.dumps(order).encode() + b"\n")
        process.stdin.flush()
    output: bytes = process.stdout.read()
    process.wait()
    return output
