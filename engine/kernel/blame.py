"""Turns an exception in a model into an error that names the model, its kind and the time."""

import re
from dataclasses import FrozenInstanceError

from torpor.engine.contract.errors import ContractError, ModelError
from torpor.engine.contract.time import format_time
from torpor.store.errors import UnstorableError

NO_ATTRIBUTE = re.compile(r"'(?:[\w.<>]+\.)?(\w+)' object has no attribute '(\w+)'")


def blame(
    error: Exception, model: str, kind: str, time: int, where: str, state: type | None = None
) -> ModelError:
    diagnosis = _diagnose(error, state)
    problem = diagnosis or f"{type(error).__name__}: {error}"
    message = f"model {model} ({kind}) at {format_time(time)}, in {where}: {problem}"
    known = isinstance(error, ContractError | UnstorableError)
    return ModelError(message, model, kind, time, diagnosed=known)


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
    return None
