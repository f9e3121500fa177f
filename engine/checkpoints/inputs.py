"""Digests of what a simulation was built from, so that it resumes only on the same.

A key that only one side has counts for nothing. So a parameter can be added, and so can a key.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from torpor.engine.contract.atomic import Driven, subjects_of
from torpor.engine.contract.coupled import Atomics, Coupled
from torpor.engine.contract.loading import is_ours
from torpor.engine.program.digests import digest_of
from torpor.engine.program.reach import SCALARS, Reach
from torpor.engine.program.scopes import data_of
from torpor.engine.program.source import names_in
from torpor.store import FolderError

PYTHON = "{}.{}".format(*sys.version_info)


def inputs_of(top: Coupled) -> dict[str, bytes]:
    digests: dict[str, bytes] = defaultdict(bytes)
    for key, value in _inputs(top):
        digests[key] = digest_of((digests[key], value))
    return dict(digests)


def digest_alone(value: Any) -> bytes:
    """That of a key which only one model has."""
    return digest_of((b"", value))


def refuse_other(stored: dict[str, bytes], present: dict[str, bytes]) -> None:
    keys = [key for key, digest in stored.items() if present.get(key, digest) != digest]
    if changed := list(dict.fromkeys(key.partition(": ")[0] for key in keys)):
        raise FolderError(
            f"this is not the network that was stored: it differs in {', '.join(changed[:10])}; "
            "build it as it was for that run, or go on with the change by `torpor branch`"
        )


def _inputs(top: Coupled) -> Iterator[tuple[str, Any]]:
    models, seen = [top], {id(top)}
    for model in models:  # It grows on the way.
        yield "links", [(each.source, each.target, each.pairs) for each in model.couplings]
        yield "delays", [(each.delay, each.back) for each in model.couplings]
        if (underlay := getattr(model, "underlay", None)) is not None:
            yield from ((f"over.{key}", value) for key, value in underlay.settings().items())
        for component in model.components.values():
            if isinstance(component, Atomics):
                yield from _parameters(component.behaviour)
            elif id(component) not in seen:
                seen.add(id(component))
                models.append(component)


def _parameters(behaviour: Any) -> Iterator[tuple[str, Any]]:
    """Of a built-in kind only the numbers count, since the rest may be laid out anew."""
    if isinstance(behaviour, Driven):
        for key, value in behaviour.options().items():
            yield key, callable(value) or value
            if callable(value):
                yield from ((f"{key} {part}", each) for part, each in _code(value))
    for subject in subjects_of(behaviour):
        cls = type(subject)
        for name, value in data_of(subject).items():
            if type(value) in SCALARS or (not is_ours(cls.__module__) and _is_sealed(value)):
                yield f"{cls.__name__}.{name}", value


def _is_sealed(value: Any) -> bool:
    """Other objects on `self` are watched as variables."""
    return isinstance(value, tuple | frozenset) or hasattr(type(value), "__dataclass_fields__")


def _code(root: Any) -> Iterator[tuple[str, Any]]:
    """That of a function and of those that it calls, and the constants that they name."""
    reach = Reach()
    reach.add(root)
    names = set(names_in(reach.functions[0].__code__)) if reach.functions else set()
    called = [each for at, each in enumerate(reach.functions) if at == 0 or each.__name__ in names]
    yield f"in Python {PYTHON}", [each.__code__ for each in called]
    names = names.union(*(names_in(each.__code__) for each in called))
    holders = {id(each) for each in called}
    for scope in reach.scopes.values():
        for key, value in scope.variables().items():
            is_named = key in names or id(scope.holder) in holders
            if is_named and type(value) in SCALARS and key not in reach.assigned:
                yield f"{scope.name}.{key}", value
