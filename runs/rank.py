"""One of the ranks that a Launcher has started."""

import json
import logging
import os
import signal
import sys
from pathlib import Path
from typing import Any

from torpor.engine.team import OtherRankFailed
from torpor.runs import start
from torpor.runs.folder.manifest import TRACES
from torpor.runs.processes import reads
from torpor.runs.processes.jobs import end_with, error_as_json
from torpor.runs.processes.mpiexec import ANSWER, ORDER, READS, STATUS
from torpor.runs.processes.world import is_follower, joined
from torpor.runs.results.summary import Progress


def main(scratch: Path) -> None:
    os.dup2(2, 1)  # The launcher's own output is kept apart from whatever a model prints.
    logging.basicConfig(format="note: %(message)s")
    function, arguments, options, sys.path[:], is_noting = json.loads((scratch / ORDER).read_text())
    if is_noting:
        reads.start_noting()

    def leave(name: str, content: dict[str, Any]) -> None:
        (scratch / f"{name}.new").write_text(json.dumps(content))
        (scratch / f"{name}.new").replace(scratch / name)

    def progress(state: Progress) -> None:
        takes_signals = signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
        leave(STATUS, {"progress": state, "pid": os.getpid(), "takes_signals": takes_signals})

    try:
        with joined() as team:
            if team.rank == 0:
                end_with(sys.stdin.fileno())
        call: Any = {"run": start.run, "resume": start.resume}[function]
        summary = call(*arguments, **options, progress=progress)
        leave(f"{READS}{os.getpid()}.json", {"paths": sorted(reads.paths)})
        if not is_follower():
            if summary.folder.is_temporary:
                summary.folder.move_to(scratch / TRACES, summary.tables or {})
            leave(ANSWER, summary.as_json())
    except OtherRankFailed:
        pass
    except (Exception, KeyboardInterrupt) as error:
        leave(ANSWER, error_as_json(error))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
