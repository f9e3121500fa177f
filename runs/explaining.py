"""What a user is told of an exception, and the exit status that goes with it."""

import re
import signal
import traceback

from torpor.engine import ContractError, ModelError
from torpor.engine.team import OtherRankFailed
from torpor.parameters import ScenarioError
from torpor.runs.errors import Interrupted, RunFailed
from torpor.store import FolderError, MemoryLimitError, StoreError
from torpor.topology import TopologyError

FAILED, BAD_INPUT, SIGNALLED = 1, 2, 128
READ_FLAG = re.compile(r" --(default-delay|rename|coordinates) (?!.*in read_topology)")
OUR_FRAMES = ("torpor.", "click.", "importlib.", "contextlib.", "runpy.")


def exit_status(error: BaseException) -> int:
    if isinstance(error, OtherRankFailed):
        return error.status
    if isinstance(error, KeyboardInterrupt):
        return SIGNALLED + (error.number if isinstance(error, Interrupted) else signal.SIGINT)
    if isinstance(error, MemoryLimitError):
        return FAILED if error.needed is None else BAD_INPUT
    wrong = isinstance(error, ScenarioError | TopologyError | ContractError | FolderError)
    return BAD_INPUT if wrong else FAILED


def explanation(error: BaseException) -> tuple[str, str]:
    """Where in the user's code it happened, if there, and what."""
    if isinstance(error, KeyboardInterrupt):
        return "", str(error) or "interrupted"
    if isinstance(error, RunFailed):
        return error.preface, str(error)
    if isinstance(error, ScenarioError | TopologyError) and (flag := READ_FLAG.search(str(error))):
        key = flag[1].replace("-", "_")
        forms = f"in read_topology that is {key}=, and for routers --set over.topology.{key}="
        return "", f"{error}; {forms}"
    if isinstance(error, ScenarioError | TopologyError | ContractError | StoreError):
        return "", str(error)
    if isinstance(error, MemoryError):
        return "", "out of memory; give a lower --threshold, or a smaller network"
    if isinstance(error, ModelError):
        return _users_frames(error.__cause__ or error, last_only=error.diagnosed), str(error)
    preface = _users_frames(error)
    if not preface and not isinstance(error, SyntaxError):  # A fault of ours deserves it all.
        preface = "".join(traceback.format_exception(error)[:-1]).rstrip()
    return preface, f"{type(error).__name__}: {error}"


def refusal_of(error: Exception) -> str:
    """For someone who has typed a value, and has no use for the name of a class."""
    return explanation(error)[1].removeprefix(f"{type(error).__name__}: ")


def _users_frames(error: BaseException, last_only: bool = False) -> str:
    frames = traceback.StackSummary.extract(
        (frame, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not f"{_module_of(frame.f_globals)}.".startswith(OUR_FRAMES)
    )
    if frames and last_only:
        return f"{frames[-1].filename}:{frames[-1].lineno}: {frames[-1].line}"
    return (
        "Traceback (most recent call last):\n" + "".join(frames.format()).rstrip() if frames else ""
    )


def _module_of(scope: dict[str, object]) -> object:
    """A module of ours that is run with -m is still ours."""
    return getattr(scope.get("__spec__"), "name", scope.get("__name__"))
