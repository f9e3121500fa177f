"""Starts local ranks with mpiexec, and speaks for them. They run `torpor.runs.rank`."""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from torpor.engine.ranks.mpi import INSTALL
from torpor.engine.watching.tables import TableFolder
from torpor.parameters import ScenarioError
from torpor.runs.errors import Interrupted, RunFailed
from torpor.runs.folder.manifest import TRACES
from torpor.runs.processes import reads
from torpor.runs.processes.jobs import child_environment, raise_any_error
from torpor.runs.processes.signals import Signals
from torpor.runs.results.summary import Progress, Summary
from torpor.store.system import scratch_folder

ORDER, STATUS, ANSWER, LOG = "order.json", "status.json", "answer.json", "launcher.log"
READS = "reads-"  # And the id of a rank's process.
SECONDS_PER_LOOK = 0.02
# Open MPI 4, and 5, would refuse more ranks than cores.
OVERSUBSCRIBE = {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


class Launcher:
    """It and the ranks leave files for each other in `scratch`."""

    def __init__(self, ranks: int, progress: Callable[[Progress], None] | None) -> None:
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
        program = shutil.which("mpiexec", path=path)
        if program is None or importlib.util.find_spec("mpi4py") is None:
            raise ScenarioError(f"--ranks needs mpi4py and mpiexec; {INSTALL}")
        self._folder = tempfile.TemporaryDirectory(dir=scratch_folder())
        self.scratch, self._progress = Path(self._folder.name), progress
        rank = [sys.executable, "-P", "-m", "torpor.runs.rank", self._folder.name]
        self._command = [program, "-n", str(ranks), *rank]

    def call(
        self, function: str, arguments: list[Any], options: dict[str, Any], folder: Any
    ) -> Summary:
        """Have every rank call `run` or `resume`. `folder` is the run's, if it has one."""
        order = function, arguments, options, sys.path, reads.is_noting
        (self.scratch / ORDER).write_text(json.dumps(order))
        environment = OVERSUBSCRIBE | child_environment()
        with (self.scratch / LOG).open("w") as log, Signals() as signals:
            # Rank 0 ends when its input does, so nothing outlives us.
            process = psutil.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=log,
                env=environment,
                start_new_session=True,
            )
            try:
                self._watch(process, signals)
            finally:
                _end(process)
        for file in self.scratch.glob(f"{READS}*.json"):
            reads.paths.update(json.loads(file.read_text())["paths"])
        reads.paths -= {path for path in reads.paths if Path(path).is_relative_to(self.scratch)}
        if (answer := self._read(ANSWER)) is None:
            raise RunFailed(self._post_mortem(process.returncode))
        tables = TableFolder(folder and Path(folder) / TRACES)
        summary = Summary.from_json(raise_any_error(answer) | {"folder": tables})
        if folder is None and summary.tables:
            TableFolder(self.scratch / TRACES).move_to(tables.made(), summary.tables)
        return summary

    def close(self) -> None:
        self._folder.cleanup()

    def _watch(self, process: psutil.Popen, signals: Signals) -> None:
        passed_on = False
        while process.poll() is None:
            with suppress(psutil.TimeoutExpired):
                process.wait(SECONDS_PER_LOOK)
            status = self._read(STATUS)
            if status and self._progress:
                self._progress(Progress(*status["progress"]))
            if signals.number and not passed_on:
                if not (status and status["takes_signals"]):
                    raise Interrupted(signals.number, "interrupted")
                with suppress(ProcessLookupError):
                    os.kill(status["pid"], signals.number)
                passed_on = True

    def _read(self, name: str) -> dict[str, Any] | None:
        path = self.scratch / name
        return dict(json.loads(path.read_text())) if path.exists() else None

    def _post_mortem(self, status: int) -> str:
        log = (self.scratch / LOG).read_text(errors="replace")
        killed = re.search(r"signal (\d+)", log)
        cause = f"killed by signal {killed[1]}" if killed else f"ended with the status {status}"
        return f"a rank was {cause}, which ends all; a run with --out resumes from its checkpoint"


def _end(process: psutil.Popen) -> None:
    if process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            for each in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    each.kill()
    process.wait()
    process.stdin.close()
