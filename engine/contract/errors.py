"""What can go wrong in a model."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


class ContractError(ValueError):
    """A model, or the code that builds one, asks for something that the engine does not allow."""


class ModelError(Exception):
    """A model failed during a run. `__cause__` is the exception that it raised or provoked.

    `diagnosed` is true of a known mistake, for which the message says more than a traceback.
    """

    def __init__(self, message: str, model: str, kind: str, time: int, diagnosed: bool) -> None:
        super().__init__(message, model, kind, time, diagnosed)
        self.diagnosed = diagnosed
        self.model = model
        self.kind = kind
        self.time = time

    def __str__(self) -> str:
        return str(self.args[0])


class ModelWarning(UserWarning):
    """A run goes on, and its results are right, but it cannot be resumed."""


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a few of them."""
    names = list(islice(known, 10_000))
    by_lower_case = {each.lower(): each for each in names}
    if nearest := get_close_matches(str(name).lower(), by_lower_case, n=1):
        return f"did you mean '{by_lower_case[nearest[0]]}'?"
    if not names:
        return "there are none"
    return f"choose from: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"
