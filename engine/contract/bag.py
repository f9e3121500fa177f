"""The inputs of one transition."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from torpor.engine.structure.population import Kind


class Bag:
    """The values that reach a model at one instant: `bag["jobs"]` is a list, empty if none came.

    A port's values are in the order of their senders' ids, and one sender's in the order sent.
    Iterating gives the ports that have values, in the order of the kind's `inputs`.
    """

    def __init__(self, kind: Kind) -> None:
        self._kind = kind
        self._port = -1  # The first that was given a value. Most bags have no other.
        self._first: list[Any] | None = None
        self._others: dict[int, list[Any]] | None = None

    def __getitem__(self, port: str) -> list[Any]:
        values = self._on(self._kind.input_index(port))
        return [] if values is None else values

    def __contains__(self, port: str) -> bool:
        return self._on(self._kind.input_index(port)) is not None

    def __iter__(self) -> Iterator[str]:
        return iter([port for port, _ in self.items()])

    def __len__(self) -> int:
        return len(self.items())

    def __repr__(self) -> str:
        return f"Bag({dict(self.items())})"

    def items(self) -> list[tuple[str, list[Any]]]:
        if self._first is None:
            return []
        ports = sorted([(self._port, self._first), *(self._others or {}).items()])
        return [(self._kind.inputs[port], values) for port, values in ports]

    def _on(self, port: int) -> list[Any] | None:
        if port == self._port:
            return self._first
        return None if self._others is None else self._others.get(port)


# The rest is the kernel's.


def empty_bag(kind: Kind) -> Bag:
    bag = Bag.__new__(Bag)  # Compiled, this spares a call through Python.
    bag._kind, bag._port, bag._first, bag._others = kind, -1, None, None
    return bag


def put_in(bag: Bag, port: int, value: Any) -> None:
    values = bag._on(port)
    if values is not None:
        values.append(value)
    elif bag._first is None:
        bag._port, bag._first = port, [value]
    elif bag._others is None:
        bag._others = {port: [value]}
    else:
        bag._others[port] = [value]
