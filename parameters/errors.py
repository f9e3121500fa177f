"""What can be wrong with a parameter."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from torpor.parameters.spelling import suggestion


class ScenarioError(ValueError):
    """A scenario, one of its parameters, an option or a run folder is not as it must be."""


class ParameterError(ScenarioError):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"parameter '{self.key}': {self.problem}"


class InputError(ValueError):
    """Its message says where the fault is, such as a file's line, so `about` lets it pass."""

    def as_parameter(self, key: str) -> ParameterError | None:
        """What to raise instead, if the fault is in a part of the parameter `key`."""
        return None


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
    except InputError as error:
        if (problem := error.as_parameter(key)) is None:
            raise
        raise problem from None
    except ValueError as error:
        raise ParameterError(key, str(error)) from None
