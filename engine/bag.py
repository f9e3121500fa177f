"""The inputs of one transition."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from torpor.engine.kind import Kind


class Bag:
    """The values that reach a model at one instant: `bag["jobs"]` is a list, empty if none came.

    A port's values are in the order of their senders' ids, and one sender's in the order sent.
    Iterating gives the ports that have values, in the order of the kind's `inputs`.
    """

    def __init__(self, kind: Kind) -> None:
        self.clear(kind)

    def __getitem__(self, port: str) -> list[Any]:
        values = self._values[self._kind.input_index(port)]
        return [] if values is None else values

    def __contains__(self, port: str) -> bool:
        return self._values[self._kind.input_index(port)] is not None

    def __iter__(self) -> Iterator[str]:
        return iter([port for port, _ in self.items()])

    def __len__(self) -> int:
        return len(self.items())

    def __repr__(self) -> str:
        return f"Bag({dict(self.items())})"

    def items(self) -> list[tuple[str, list[Any]]]:
        pairs = zip(self._kind.inputs, self._values, strict=True)
        return [(port, values) for port, values in pairs if values is not None]

    def clear(self, kind: Kind) -> None:
        self._kind = kind
        self._values: list[list[Any] | None] = [None] * len(kind.inputs)

    def add(self, port: int, value: Any) -> None:
        values = self._values[port]
        if values is None:
            self._values[port] = [value]
        else:
            values.append(value)
