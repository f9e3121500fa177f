"""Turns an exception in a model into an error that names the model, its kind and the time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import FrozenInstanceError
from typing import Any

from torpor.engine.contract.errors import ContractError, ModelError
from torpor.parameters import suggestion
from torpor.store.errors import UnstorableError
from torpor.units.formatting import format_time

NO_ATTRIBUTE = re.compile(r"'(?:[\w.<>]+\.)?(\w+)' object has no attribute '(\w+)'")
NO_MORE = object()  # In place of a state, when too few were given.
MENDS = {
    r"\bOthers\b": "without a topology, node.neighbours is a view; take list(node.neighbours)",
    r"\bNoReply\b": "the question timed out, so test first whether the reply is torpor.TIMED_OUT",
    r"Question' object is not iterable|gather\(\) takes": "give gather one list, as in [a, b]",
    r"(send|ask|after|every|then)\(\) got an unexpected": "a handler's arguments go by position",
    r"field '(send|ask|after|every|count|measure|now|random|index|neighbours|sender)' was never": (
        "or, if that is the context's, the state comes before it among a method's arguments"
    ),
}


def blame(
    error: Exception, model: str, kind: str, time: int, where: str, state: type | None = None
) -> ModelError:
    diagnosis = _diagnose(error, state)
    problem = diagnosis or f"{type(error).__name__}: {error}"
    problem += "".join(f"; {mend}" for slip, mend in MENDS.items() if re.search(slip, problem))
    problem += "".join(f"; {note}" for note in getattr(error, "__notes__", ()))
    message = f"model {model} ({kind}) at {format_time(time)}, in {where}: {problem}"
    known = isinstance(error, ContractError | UnstorableError)
    return ModelError(message, model, kind, time, diagnosed=known)


def blame_id(
    error: Exception, kernel: Any, id: int, where: str, state: type | None = None
) -> ModelError:
    models = kernel.models
    return blame(error, models.name_of(id), models.kind_of(id), kernel.now, where, state)


@contextmanager
def blaming(kernel: Any, where: str) -> Iterator[None]:
    """For a state that the store refuses while its model is not running."""
    try:
        yield
    except UnstorableError as error:
        if error.model is None:
            raise
        raise blame_id(error, kernel, error.model, where) from error


def refuse_other_state(state: Any, place: Any, id: int) -> None:
    """A model's first state must be of its kind's class, or of its role's."""
    wanted = place.detail.kind.state_classes[0 if place.roles is None else place.role_of(id)]
    if state is NO_MORE:
        raise ContractError(
            "the states ran out: too few, or an iterator, which serves one simulation only"
        )
    if not isinstance(state, wanted):
        raise ContractError(f"it must be a {wanted.__qualname__}, not {type(state).__name__}")


def _diagnose(error: Exception, state: type | None) -> str | None:
    if isinstance(error, ContractError):
        return str(error)
    if isinstance(error, UnstorableError):
        return f"its state cannot be stored: {error}"
    if isinstance(error, FrozenInstanceError):
        return f"{error} of a frozen dataclass; behaviour must not assign to self, only to State"
    missing = NO_ATTRIBUTE.match(str(error)) if isinstance(error, AttributeError) else None
    if missing and state is not None and missing[1] == state.__name__:
        return f"the state field '{missing[2]}' was never declared; add it to the kind's State"
    if missing and missing[1] in ("Context", "NodeContext", "Stream"):
        known = [name for name in dir(getattr(error, "obj", None)) if name[0] != "_"]
        return f"a {missing[1]} has no '{missing[2]}'; {suggestion(missing[2], known)}"
    return None
