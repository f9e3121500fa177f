"""Reads one job from standard input, and writes its summary or its error to standard output."""

import json
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from torpor.engine import ModelError
from torpor.engine.wakes import WakeLog
from torpor.scenarios.errors import is_bad_input
from torpor.scenarios.execution import Execution
from torpor.store import StoreError
from torpor.study.jobs import Job


def work(wake_file: str | None, **job: Any) -> dict[str, Any]:
    with ExitStack() as files:
        log = WakeLog(files.enter_context(Path(wake_file).open("wb"))) if wake_file else None
        execution, request = Execution(None, log), Job(**job).request()
        summary = execution.run(request, request.scenario(), None).as_json()
        if log is None:
            return summary
        log.flush()
        return summary | {"stride": log.stride, "covered": log.covered}


def main() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a model prints must not spoil the answer.
    try:
        answer = work(**json.load(sys.stdin))
    except Exception as error:
        explained = is_bad_input(error) or isinstance(error, ModelError | StoreError)
        message = str(error) if explained else f"{type(error).__name__}: {error}"
        answer = {"error": message, "bad_input": is_bad_input(error)}
    with answers:
        json.dump(answer, answers)


if __name__ == "__main__":
    main()
