"""A run as it goes to another process, and its error as it comes back."""

import inspect
import json
import os
import threading
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, Self

from torpor._built_in import BUILT_IN
from torpor.engine import Coupled
from torpor.engine.ranks.mpi import SIZE_VARIABLES
from torpor.parameters import ScenarioError
from torpor.parameters.fields import given_values
from torpor.runs.errors import Interrupted, RunFailed
from torpor.runs.explaining import BAD_INPUT, SIGNALLED, exit_status, explanation
from torpor.runs.folder.manifest import MANIFEST
from torpor.runs.request.catalogue import checked_class
from torpor.runs.request.options import Request, Runnable, make_request
from torpor.runs.scenario import Scenario
from torpor.topology import Topology

# A process that is started from an MPI rank must not take itself for one.
LAUNCHER_PREFIXES = ("PMI_", "PMIX_", "OMPI_", "HYDI_", "HYDRA_", "SLURM_", "MPI_LOCAL")


class Job(NamedTuple):
    """The arguments of `torpor.run`, as JSON holds them."""

    scenario: str
    settings: dict[str, Any]
    options: dict[str, Any]

    @classmethod
    def of(
        cls,
        scenario: Runnable,
        settings: Mapping[str, Any],
        options: Mapping[str, Any],
        scratch: Path,
    ) -> Self:
        """A Topology among the arguments is written to `scratch`."""
        options = {key: value for key, value in options.items() if value is not None}
        if isinstance(scenario, Scenario):
            given = given_values(scenario)
            held = {key: given[key] for key in given if type(getattr(scenario, key)) is Topology}
            settings = {**scenario.settings(), **held, **settings}
            scenario = type(scenario)
        if isinstance(scenario, type | Coupled):
            scenario = _name_of(checked_class(scenario))
        if "topology" in options:
            settings = {**settings, "topology": options.pop("topology")}

        numbers = count()

        def plain(value: Any) -> str:
            if isinstance(value, Topology):
                from torpor.topology import write_topology

                file = scratch / f"topology{next(numbers) or ''}.json"
                write_topology(value, file)
                return str(file)
            if isinstance(value, os.PathLike):
                return str(value)
            raise ScenarioError(f"{value!r} cannot go to another process; give it as text")

        return cls(*json.loads(json.dumps([scenario, settings, options], default=plain)))

    def changed(self, **options: Any) -> Self:
        return self._replace(options=self.options | options)

    @property
    def is_branch(self) -> bool:
        """Whether it names a run folder. A built-in's name comes first."""
        return self.scenario not in BUILT_IN and (Path(self.scenario) / MANIFEST).is_file()

    def request(self) -> Request:
        """This checks the keys and the options, and reads nothing large."""
        return make_request(self.scenario, self.settings, None, self.options)


def error_as_json(error: BaseException) -> dict[str, Any]:
    preface, message = explanation(error)
    return {"error": message, "preface": preface, "status": exit_status(error)}


def raise_any_error(answer: dict[str, Any]) -> dict[str, Any]:
    """Another process's answer, unless that is an error."""
    if "error" not in answer:
        return answer
    if answer["status"] > SIGNALLED:
        raise Interrupted(answer["status"] - SIGNALLED, answer["error"])
    if answer["status"] == BAD_INPUT:
        raise ScenarioError(answer["error"])
    raise RunFailed(answer["error"], answer["preface"])


def end_with(descriptor: int) -> None:
    """End this process when the one that holds the other end of a pipe does, however it ends."""

    def wait() -> None:
        os.read(descriptor, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def child_environment() -> dict[str, str]:
    """Outside a launcher, such variables are the user's own settings."""
    is_rank = any(name in os.environ for name in SIZE_VARIABLES)
    dropped = LAUNCHER_PREFIXES if is_rank else ()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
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
