"""Reads one job from standard input, and writes its summary or its error to standard output."""

import json
import os
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from torpor.engine.team import Team
from torpor.engine.watching.wakes import WakeLog
from torpor.runs import branch, run
from torpor.runs.execution.process import Execution
from torpor.runs.processes import reads
from torpor.runs.processes.jobs import Job, end_with, error_as_json
from torpor.store.system import disk_reads, rss_bytes
from torpor.study.digests import files_used
from torpor.study.sweep_tables import keep_tables


def point(job: Job, scratch: str, tables: str) -> dict[str, Any]:
    """One run of a sweep."""
    started = time.time()
    reads.start_noting()
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        if job.is_branch:
            options = job.changed(out=Path(folder) / "run", checkpoint_every="off").options
            summary = branch(job.scenario, job.settings, **options)
        else:
            summary = run(job.scenario, job.settings, **job.options)
        keep_tables(summary, Path(tables))
    return summary.as_json() | {"files": files_used(job, started)}


def trial(job: Job, wake_file: str | None = None, reloads: bool = False) -> dict[str, Any]:
    """One run of a tuning."""
    with ExitStack() as stack:
        file = stack.enter_context(Path(wake_file).open("wb")) if wake_file else None
        log = None if file is None else WakeLog(file, reloads)
        processor_s, read = time.process_time(), disk_reads()
        execution, request = Execution(None, log), job.request()
        found = {"first_rss_bytes": rss_bytes()}
        summary = execution.run(request, request.scenario(), None, Team())
        if log is not None:
            log.flush()
            found |= {"stride": log.stride, "covered": log.covered}
    return (
        found
        | summary.as_json()
        | {
            "processor_s": time.process_time() - processor_s,
            "disk_reads": disk_reads() - read,
            "thresholds": execution.thresholds.in_parts(),
        }
    )


def main() -> None:
    order = sys.stdin.buffer.readline()
    end_with(sys.stdin.fileno())
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a model prints must not spoil the answer.
    try:
        job, task, arguments = json.loads(order)
        work: Any = {"point": point, "trial": trial}[task]
        answer = work(Job(*job), **arguments)
    except Exception as error:
        answer = error_as_json(error)
    with answers:
        json.dump(answer, answers)


if __name__ == "__main__":
    main()
