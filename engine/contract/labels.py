"""The names that a description gives its models."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.engine.contract.errors import ContractError
from torpor.store.disk.columns import pieces, spilled


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name or any(mark in name for mark in ".[]"):
        raise ContractError(f"{name!r} cannot name a model: a name is text with no dot or bracket")


class Labels:
    """The names of a population's members, in place of their indexes.

    `values` is a column of integers, or of UTF-8 text in bytes of one width.
    """

    _ascend = False  # Then they need no sorting.

    def __init__(self, values: Sequence[Any] | NDArray[Any]) -> None:
        given = np.asarray(values) if hasattr(values, "__array__") else None
        if given is None or given.dtype.kind not in "iS":
            given = np.array([str(value).encode(errors="replace") for value in values], "S")
        self.values = spilled(given)
        self._ascend = all(
            (self.values[start - 1 : start - 1 + len(piece)] < piece).all()
            for start, piece in pieces(self.values, range(1, len(self.values)))
        )
        ordered = self.values[:0] if self._ascend else np.sort(self.values)
        for repeated in ordered[1:][ordered[1:] == ordered[:-1]][:1].tolist():
            label = repeated.decode() if isinstance(repeated, bytes) else repeated
            raise ContractError(f"the label '{label}' is given to two models")

    def __getitem__(self, index: int) -> str:
        value = self.values.item(index)
        return value.decode() if isinstance(value, bytes) else str(value)

    def index(self, label: str) -> int | None:
        value: Any = label.encode(errors="replace")
        if self.values.dtype.kind == "i":
            if not label.removeprefix("-").isdecimal() or len(label) > 20:
                return None
            value = int(label)
        rank = bisect_left(self._order, value, key=self.values.item)
        found = rank < len(self.values) and self.values.item(self._order[rank]) == value
        return int(self._order[rank]) if found else None

    @cached_property
    def _order(self) -> Any:
        return range(len(self.values)) if self._ascend else spilled(np.argsort(self.values))
