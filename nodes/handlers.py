"""Finds the method that a message or a timer names."""

from __future__ import annotations

import inspect
from types import MethodType
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.nodes.waiting.frames import awaiting
from torpor.parameters import suggestion

OWN_ARGUMENTS = 2  # `s` and `node`.


class Handler:
    """`fewest` and `most` bound the arguments that follow `s` and `node`."""

    def __init__(self, name: str, method: Any) -> None:
        self.name, self.is_async = name, inspect.iscoroutinefunction(method)
        self.method = awaiting(method) if self.is_async else method
        self._signature = inspect.signature(method, follow_wrapped=False)
        self.most = 2**30
        self.is_asked = False
        parameters = self._signature.parameters.values()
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
                f"{self.name}{self._signature} would get s, node and {count} more "
                f"argument{'' if count == 1 else 's'}{last}"
            )


class Handlers:
    """Those of one role. Stored messages have their names, so methods may be added or moved."""

    def __init__(self, protocol: Any, roles: tuple[Any, ...]) -> None:
        self.protocol, self._roles = protocol, roles
        self._known: dict[Any, Handler] = {}  # By name, and by function.

    def find(self, given: Any) -> Handler | None:
        """By its name, or by a method or function of that name of any role."""
        key = given.__func__ if type(given) is MethodType else given
        try:
            return self._known[key]
        except (KeyError, TypeError):
            name = self._name_of(key)
        if name not in self._known and name in (methods := methods_of(self.protocol)):
            self._known[name] = Handler(name, methods[name])
        if name in self._known:
            self._known[key] = self._known[name]
        return self._known.get(name)

    def own(self, given: Any) -> Handler:
        handler = self.find(given)
        if handler is None:
            raise self.lack_of(given, type(self.protocol).__name__)
        return handler

    def lack_of(self, given: Any, who: str) -> ContractError:
        name = self._name_of(getattr(given, "__func__", given))
        others = [type(each).__name__ for each in self._roles if hasattr(each, name)]
        mend = suggestion(name, methods_of(self.protocol))
        mend = f"it is {others[0]}'s, so send it to a node of that role" if others else mend
        return ContractError(f"{who} has no handler '{name}'; {mend}")

    def _name_of(self, key: Any) -> str:
        if isinstance(key, str):
            return key
        for cls in (cls for each in (self.protocol, *self._roles) for cls in type(each).__mro__):
            for name, member in vars(cls).items():
                if getattr(member, "__func__", member) is key and inspect.isroutine(member):
                    return name
        kinds = " or ".join(dict.fromkeys([type(each).__name__ for each in self._roles]))
        raise ContractError(
            f"a handler is a method of {kinds}, given as self.name with no brackets, and not "
            f"{getattr(key, '__qualname__', None) or repr(key)}; its arguments follow it"
        )


def methods_of(protocol: Any) -> dict[str, Any]:
    return {
        name: getattr(protocol, name)
        for name in dir(protocol)
        if not name.startswith("__") and inspect.isroutine(inspect.getattr_static(protocol, name))
    }
