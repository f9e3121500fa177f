"""Reads many states in the order of their ids, on one rank or on several. Nothing is loaded."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.engine.contract.errors import ContractError
from torpor.engine.structure.names import ModelRepository
from torpor.store import DataRepository
from torpor.store.pager.scan import InOrder

PIECE_IDS = 2**14


class States:
    """`name` is that of a model, a population or a coupled model."""

    def __init__(self, models: ModelRepository, data: DataRepository) -> None:
        self._models, self._data = models, data

    def copies(self, name: str) -> Iterator[Any]:
        for ids in self._spans(name):
            yield from InOrder(self._data, ids, packed=False)

    def each(self, name: str, read: Callable[[Any], Any]) -> Iterator[Any]:
        return map(read, self.copies(name))

    def column_pieces(self, name: str, field: str) -> Iterator[NDArray[Any]]:
        for ids in self._spans(name):
            states = InOrder(self._data, ids, packed=False)
            for _ in ids[::PIECE_IDS]:
                try:
                    present, numbers = states.numbers(field, PIECE_IDS)
                except LookupError as error:
                    raise ContractError(f"no column can be made of '{name}': {error}") from None
                if len(piece := self._joined(present, numbers)):
                    yield piece

    def _joined(self, present: bytearray, numbers: list[Any]) -> NDArray[Any]:
        return exact_array(numbers)

    def _spans(self, name: str) -> Iterator[range]:
        """The ids of a model, or of the populations under a name. Those that adjoin are one."""
        selection = self._models.select(name)
        span = selection.ids
        for ids in filter(None, (place.ids for place in islice(selection.place.walk(), 1, None))):
            if span and ids.start != span.stop:
                yield span
                span = ids
            span = range(span.start if span else ids.start, ids.stop)
        yield span


def exact_array(numbers: list[Any]) -> NDArray[Any]:
    """numpy would round whole numbers of 64 bits, or make them unsigned. They stay Python's."""
    column = np.array(numbers)
    is_doubtful = column.dtype.kind in "fu" and np.abs(column).max(initial=0) >= 2**53
    if is_doubtful and any(isinstance(number, int) for number in numbers):
        return np.array(numbers, object)
    return column
