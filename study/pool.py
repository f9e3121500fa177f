"""Runs in processes of their own, so that each has its own memory, and one's crash is only its."""

import json
import os
import signal
import subprocess
import sys
import weakref
from contextlib import ExitStack, closing
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from torpor.engine.ranks.mpi import MpiTeam
from torpor.runs.errors import RunFailed, ScenarioError
from torpor.runs.processes.jobs import Job, child_environment, error_as_json, raise_any_error

LAST_LINES = 5


class Pool:
    """Starts jobs from any thread. When it is closed, none is left running."""

    def __init__(self) -> None:
        self._running: set[subprocess.Popen[str]] = set()
        self._closed = False
        self._lifeline = os.pipe()  # Workers end when its other end closes, even if we are killed.
        for end in self._lifeline:
            weakref.finalize(self, os.close, end)

    def run(self, job: Job, wake_file: Path | None = None) -> dict[str, Any]:
        """The run's summary. Raises ScenarioError if the job is wrong, or else RunFailed."""
        order = job._asdict() | {"wake_file": wake_file and str(wake_file)}
        pipes: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-P", "-m", "torpor.study.worker", str(self._lifeline[0])]
        pipes["pass_fds"] = self._lifeline[:1]
        with subprocess.Popen(
            command, env=child_environment(), text=True, errors="replace", **pipes
        ) as process:
            self._running.add(process)
            try:
                output, errors = (
                    ("", "") if self._closed else process.communicate(json.dumps(order))
                )
            finally:
                process.kill()
                self._running.discard(process)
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

    def run(self, job: Job, wake_file: Path | None = None) -> dict[str, Any]:
        rank = self._free.get()
        try:
            if rank == 0:
                return super().run(job)
            self._team.post(rank, tuple(job))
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
                team.post(0, pool.run(Job(*order)))
            except (ScenarioError, RunFailed) as error:
                team.post(0, error_as_json(error))
