"""Ways to look at a running simulation. None of them changes it, and unused they cost nothing."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from enum import Enum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import NEVER
from torpor.engine.structure.names import OUTSIDE
from torpor.store.pager.record import Record

if TYPE_CHECKING:
    from torpor.engine.kernel.loop import Kernel

MOST_PHASES = 1000  # A larger number in a field `phase` is an offset in time, and names nothing.


class Transition(NamedTuple):
    """What one model did in a step. `kind` is "internal", "external" or "confluent"."""

    time: int
    microstep: int
    model: str
    kind: str
    inputs: dict[str, list[Any]]
    state: Any


class Message(NamedTuple):
    """One `ctx.send`. `targets` has the id, the port and the time of each of its first arrivals."""

    time: int
    model: str
    port: str
    value: Any
    targets: list[tuple[int, str, int]]


class Glance(NamedTuple):
    """`phase` is the state's field of that name, or else "active" or "passive"; or "down"."""

    phase: str
    last: int
    next: int
    resident: bool


class Watch(NamedTuple):
    ids: frozenset[int] | None
    on_transition: Callable[[Transition], None] | None
    on_message: Callable[[Message], None] | None


class Observer:
    """A Simulation's `observer`. Models are given by their ids."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel, self._models, self._data = kernel, kernel.models, kernel.data
        self._watches: list[Watch] = []
        self._counts: NDArray[np.uint32] | None = None

    def watch(
        self,
        ids: Iterable[int] | None,
        on_transition: Callable[[Transition], None] | None = None,
        on_message: Callable[[Message], None] | None = None,
    ) -> Callable[[], None]:
        """Be told what these models do, or with None all. Returns the function that ends that."""
        watch = Watch(None if ids is None else frozenset(ids), on_transition, on_message)
        self._set_watches([*self._watches, watch])
        return lambda: self._set_watches([each for each in self._watches if each is not watch])

    def glance(self, id: int) -> Glance:
        if (record := self._data.peek(id)) is None:
            raise ContractError(f"the model with the id {id} has been removed")
        phase = getattr(record.state, "phase", None)
        if phase is None or (type(phase) is int and phase > MOST_PHASES):
            phase = "passive" if record.timer == NEVER else "active"
        phase = (record.attachment and record.attachment.phase()) or phase
        resident = self._data.resident.find(id) is record
        name = phase.name if isinstance(phase, Enum) else str(phase)
        return Glance(name, record.last, record.timer, resident)

    def pending(self, id: int, sites: dict[int, Any]) -> dict[str, Any]:
        """What a model's driver keeps for it, such as a node's `timers` and `waiting` handlers."""
        record = self._data.peek(id)
        kept = None if record is None else record.attachment
        return {} if kept is None else kept.describe(self._data.codec, sites)

    def resident(self) -> NDArray[np.int64]:
        """The ids of the models that are in memory."""
        return np.asarray(self._data.resident.present_ids())

    def activity(self) -> NDArray[np.uint32]:
        """By id, the transitions since this was last asked."""
        counts, self._counts = self._counts, np.zeros(self._models.next_id, np.uint32)
        self._kernel.count_into(self._counts.data)
        return np.zeros_like(self._counts) if counts is None else counts

    def couplings(self, ids: Collection[int]) -> Iterator[tuple[int, str, int, str]]:
        """Those among these models, each as a source and its port, and a target and its port."""
        for source in ids:
            if (place := self._models.place_of(source)) is None:
                continue
            for port, fanout in zip(place.detail.kind.outputs, place.detail.fanouts, strict=True):
                for span in fanout.spans(source - place.ids.start):
                    for target in ids:
                        if span.first <= target < span.stop:
                            yield source, port, target, self._input(target, span.port)

    def transitioned(self, record: Record, kind: str, inputs: Any) -> None:
        """For the kernel."""
        for watch in self._watching(record.id):
            if watch.on_transition is not None:
                when = self._kernel.now, self._kernel.microstep
                name, state = self._models.name_of(record.id), self._data.codec.copy(record.state)
                watch.on_transition(Transition(*when, name, kind, inputs, state))

    def sent(self, record: Record, sends: list[Any]) -> None:
        """For the kernel."""
        for port, value, arrivals in sends:
            targets = [
                (id, self._input(id, at), time) for id, at, time in arrivals if id != OUTSIDE
            ]
            message = Message(
                self._kernel.now, self._models.name_of(record.id), port, value, targets
            )
            for watch in self._watching(record.id):
                if watch.on_message is not None:
                    watch.on_message(message)

    def _watching(self, id: int) -> list[Watch]:
        return [watch for watch in self._watches if watch.ids is None or id in watch.ids]

    def _input(self, id: int, port: int) -> str:
        place = self._models.place_of(id)
        return "" if place is None else str(place.detail.kind.inputs[port])

    def _set_watches(self, watches: list[Watch]) -> None:
        self._watches, kernel = watches, self._kernel
        kernel.observer = self if watches else None
        everyone = any(watch.ids is None for watch in watches)
        kernel.watched = None if everyone else {id for each in watches for id in each.ids or ()}
