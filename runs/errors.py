"""What can be wrong with a request for a run."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from torpor.engine.contract.errors import suggestion
from torpor.topology.errors import FieldError, TopologyError


class ScenarioError(ValueError):
    """A scenario, one of its parameters, an option or a run folder is not as it must be."""


class RunFailed(Exception):
    """A run failed in another process. `preface` may have the user's part of its traceback."""

    def __init__(self, message: str, preface: str = "") -> None:
        super().__init__(message)
        self.preface = preface


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run. The message says how to go on."""

    def __init__(self, number: int, message: str) -> None:
        super().__init__(message)
        self.number = number


class ParameterError(ScenarioError):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"parameter '{self.key}': {self.problem}"


def refuse_unknown(keys: Iterable[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise ParameterError(key, f"there is no such parameter; {suggestion(key, known)}")


@contextmanager
def about(key: str) -> Iterator[None]:
    """Name the parameter in any complaint about a value. One about a file names the file."""
    try:
        yield
    except ParameterError as error:
        raise ParameterError(f"{key}.{error.key}", error.problem) from None
    except FieldError as error:
        raise ParameterError(f"{key}.{error.field}", f"it {error.cause}") from None
    except TopologyError:
        raise
    except ValueError as error:
        raise ParameterError(key, str(error)) from None
