"""Finds the method that a message or a timer names."""

from __future__ import annotations

import inspect
from types import MethodType
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.parameters import suggestion

OWN_ARGUMENTS = 2  # `s` and `node`.


class Handler:
    """`fewest` and `most` bound the arguments that follow `s` and `node`."""

    def __init__(self, name: str, method: Any) -> None:
        self.name, self.method = name, method
        self.most = 2**30
        self.is_asked = False
        parameters = inspect.signature(method, follow_wrapped=False).parameters.values()
        listed = [each for each in parameters if each.kind < each.VAR_POSITIONAL]
        self.names = [each.name for each in listed][OWN_ARGUMENTS:]
        self.fewest = sum([each.default is each.empty for each in listed]) - OWN_ARGUMENTS
        if not any([each.kind is each.VAR_POSITIONAL for each in parameters]):  # noqa: C419
            self.most = len(listed) - OWN_ARGUMENTS

    def check_size(self, count: int) -> None:
        if "size" in self.names[count:]:
            raise ContractError(
                f"size= is the message's bytes, and does not reach {self.name}; "
                "give a handler's arguments by position"
            )

    def check(self, count: int, last: str) -> None:
        """`last` tells of an argument that the engine adds."""
        if not self.fewest <= count <= self.most:
            raise ContractError(
                f"{self.name}{inspect.signature(self.method)} would get s, node and {count} more "
                f"argument{'' if count == 1 else 's'}{last}"
            )


class Handlers:
    """Those of one Node. Stored messages have their names, so methods may be added or moved."""

    def __init__(self, protocol: Any) -> None:
        self._protocol = protocol
        self._known: dict[Any, Handler] = {}  # By name, and by function.

    def find(self, given: Any) -> Handler:
        """By a method, its function or its name."""
        key = given.__func__ if type(given) is MethodType else given
        try:
            return self._known[key]
        except (KeyError, TypeError):
            handler = self._learn(key)
        self._known[key] = handler
        return handler

    def _learn(self, key: Any) -> Handler:
        protocol, methods = self._protocol, {}
        for name in dir(protocol):
            if not name.startswith("__") and inspect.isroutine(
                inspect.getattr_static(protocol, name)
            ):
                methods[name] = getattr(protocol, name)
        for name, method in methods.items():
            if name == key if isinstance(key, str) else getattr(method, "__func__", method) is key:
                return Handler(name, method)
        kind = type(protocol).__name__
        if isinstance(key, str):
            raise ContractError(f"{kind} has no handler '{key}'; {suggestion(key, methods)}")
        raise ContractError(
            f"a handler is a method of {kind}, given as self.name with no brackets, and not "
            f"{getattr(key, '__qualname__', None) or repr(key)}; its arguments follow it"
        )
