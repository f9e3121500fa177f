"""Reads one job from standard input, and writes its summary or its error to standard output."""

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

from torpor.engine.team import Team
from torpor.engine.watching.wakes import WakeLog
from torpor.runs import run
from torpor.runs.execution.process import Execution
from torpor.runs.processes import reads
from torpor.runs.processes.jobs import Job, end_with, error_as_json
from torpor.study.digests import files_used


def work(wake_file: str | None, **arguments: Any) -> dict[str, Any]:
    job = Job(**arguments)
    if wake_file is None:
        started = time.time()
        reads.start_noting()
        summary = run(job.scenario, job.settings, **job.options).as_json()
        return summary | {"files": files_used(job, started)}
    with Path(wake_file).open("wb") as file:
        log = WakeLog(file)
        execution, request = Execution(None, log), job.request()
        summary = execution.run(request, request.scenario(), None, Team()).as_json()
        log.flush()
        return summary | {"stride": log.stride, "covered": log.covered}


def main() -> None:
    order = sys.stdin.buffer.readline()
    end_with(sys.stdin.fileno())
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a model prints must not spoil the answer.
    try:
        answer = work(**json.loads(order))
    except Exception as error:
        answer = error_as_json(error)
    with answers:
        json.dump(answer, answers)


if __name__ == "__main__":
    main()
