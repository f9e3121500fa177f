"""Runs in processes of their own, so that each has its own memory, and one's crash is only its."""

import inspect
import json
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from torpor.scenarios import Scenario, ScenarioError
from torpor.scenarios.errors import RunFailed
from torpor.scenarios.plan import Request, make_request
from torpor.topology import Topology, write_topology

# A process that is started from an MPI rank must not take itself for one.
LAUNCHER_PREFIXES = ("PMI_", "PMIX_", "OMPI_", "HYDI_", "HYDRA_", "SLURM_", "MPI_LOCAL")
LAST_LINES = 5


class Job(NamedTuple):
    """The arguments of `torpor.run`, as JSON holds them."""

    scenario: str
    settings: dict[str, Any]
    options: dict[str, Any]

    @classmethod
    def of(
        cls,
        scenario: str | Path | Scenario,
        settings: Mapping[str, Any],
        options: Mapping[str, Any],
        scratch: Path,
    ) -> Self:
        """A Topology among the arguments is written to `scratch`."""
        options = {key: value for key, value in options.items() if value is not None}
        if isinstance(scenario, Scenario):
            held = {key: value for key, value in vars(scenario).items() if type(value) is Topology}
            settings = {**scenario.settings(), **held, **settings}
            scenario = _name_of(type(scenario))
        if "topology" in options:
            settings = {**settings, "topology": options.pop("topology")}

        def plain(value: Any) -> str:
            if isinstance(value, Topology):
                write_topology(value, scratch / "topology.json")
                return str(scratch / "topology.json")
            if isinstance(value, os.PathLike):
                return str(value)
            raise ScenarioError(f"{value!r} cannot go to another process; give it as text")

        return cls(*json.loads(json.dumps([scenario, settings, options], default=plain)))

    def changed(self, **options: Any) -> Self:
        return self._replace(options=self.options | options)

    def request(self) -> Request:
        """This checks the keys and the options, and reads nothing large."""
        return make_request(self.scenario, self.settings, None, self.options)


class Pool:
    """Starts jobs from any thread. When it is closed, none is left running."""

    def __init__(self) -> None:
        self._running: set[subprocess.Popen[str]] = set()
        self._closed = False

    def run(self, job: Job, wake_file: Path | None = None) -> dict[str, Any]:
        """The run's summary. Raises ScenarioError if the job is wrong, or else RunFailed."""
        order = job._asdict() | {"wake_file": wake_file and str(wake_file)}
        pipes: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-P", "-m", "torpor.study.worker"]
        with subprocess.Popen(
            command, env=_environment(), text=True, errors="replace", **pipes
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
        answer: dict[str, Any] = json.loads(output)
        if "error" in answer:
            raise (ScenarioError if answer["bad_input"] else RunFailed)(answer["error"])
        return answer

    def close(self) -> None:
        self._closed = True
        for process in list(self._running):
            process.kill()


def _environment() -> dict[str, str]:
    kept = {k: value for k, value in os.environ.items() if not k.startswith(LAUNCHER_PREFIXES)}
    return {"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"} | kept


def _name_of(cls: type) -> str:
    if cls.__module__.startswith("torpor."):
        return f"{cls.__module__}:{cls.__name__}"
    if cls.__module__ == "__main__" or cls.__qualname__ != cls.__name__:
        raise ScenarioError(
            f"each run is a process of its own, which must import {cls.__name__}; "
            "define it at the top level of a file other than the one being run"
        )
    return f"{inspect.getfile(cls)}:{cls.__name__}"
