"""Coupled models: the description of a network, from which simulations are built."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from operator import index
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from torpor.engine.contract.atomic import Atomic, Behaviour, checked_ports
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.labels import Labels, check_name
from torpor.engine.contract.loading import load_kind
from torpor.engine.contract.seconds import refuse_seconds, refuse_short_column
from torpor.engine.contract.time import NEVER, Delay, nanoseconds
from torpor.store.disk.columns import converted, extremes

States = Iterable[Any] | Callable[[int], Any]
MOST_MODELS = 2**31 - 1


@dataclass(frozen=True, slots=True)
class Atomics:
    """One atomic model, or a population of `count`."""

    behaviour: Atomic
    count: int | None
    states: States | None
    labels: Labels | None = None
    groups: NDArray[np.int32] | None = None


@dataclass(frozen=True, slots=True)
class Coupling:
    """`pairs` holds the indexes of senders and receivers; without it, all reach all.

    Pairs that are `links` go both ways, and only the fastest between two different models counts.
    `back` has their delays on the way back, if those differ.
    """

    source: str
    target: str
    delay: int | NDArray[np.int64]
    pairs: tuple[NDArray[np.int32], NDArray[np.int32]] | None = None
    links: bool = False
    back: NDArray[np.int64] | None = None


class Coupled:
    """Named components, and the couplings between their ports.

    A port is written `"server.jobs"` for a component, `"source[3].out"` for one member of a
    population, `"source.out"` for all members, and plain `"jobs"` for this model's own.
    One Coupled can be added to others any number of times.
    """

    simulations = 0  # Those of it that are open.

    def __init__(self, inputs: Sequence[str] = (), outputs: Sequence[str] = ()) -> None:
        self.inputs = checked_ports(type(self).__name__, inputs)
        self.outputs = checked_ports(type(self).__name__, outputs)
        self.components: dict[str, Atomics | Coupled] = {}
        self.couplings: list[Coupling] = []

    def add(self, name: str, model: Atomic | Coupled | str, state: Any = None) -> None:
        """Add a coupled model, or an atomic one with its initial state (default: `State()`).

        A string names a kind for `load_kind`.
        """
        self._claim(name)
        self.components[name] = component_of(model, state)

    def populate(
        self,
        name: str,
        behaviour: Atomic | str,
        count: int,
        states: States | None = None,
        labels: Sequence[str] | NDArray[Any] | None = None,
        groups: Iterable[int] | None = None,
    ) -> None:
        """Add `count` models of one kind, called `name[0]`, `name[1]`... or `name[label]`.

        `states` is an iterable of initial states, or a function from an index to one. They are
        made one at a time as the simulation is built, so they need not fit in memory together.
        Members with the same number in `groups` go to the same rank, if there are groups enough.
        """
        self._claim(name)
        if not isinstance(count, Integral) or count < 0:
            raise ContractError(f"population '{name}' needs a count of zero or more, not {count!r}")
        if count >= MOST_MODELS:
            raise ContractError(f"'{name}' has {count:,} models, and a run at most {MOST_MODELS:,}")
        if labels is not None and len(labels) != count:
            raise ContractError(f"population '{name}' has {count} models but {len(labels)} labels")
        if not (states is None or callable(states) or isinstance(states, Iterable)):
            raise ContractError(
                f"population '{name}' needs its states as an iterable or a function"
            )
        named = None if labels is None else Labels(labels)
        numbers = None if groups is None else _indexes(groups)
        if numbers is not None and len(numbers) != count:
            raise ContractError(f"population '{name}' has {count} models but {len(numbers)} groups")
        self.components[name] = Atomics(
            _behaviour_of(behaviour), int(count), states, named, numbers
        )

    def connect(self, source: str, target: str, delay: Delay = 0) -> None:
        """Couple two ports. With populations, every sender reaches every receiver."""
        self.couplings.append(Coupling(source, target, coupling_delay(source, target, delay)))

    def connect_pairs(
        self,
        source: str,
        target: str,
        senders: Iterable[int],
        receivers: Iterable[int],
        delay: Delay | Iterable[Delay] = 0,
    ) -> None:
        """Couple member `senders[i]` of one population to member `receivers[i]` of another.

        The two may be the same. `delay` is one for all, or one for each pair.
        """
        pairs = _indexes(senders), _indexes(receivers)
        delays = (
            _delays(source, target, delay)
            if isinstance(delay, Iterable) and not isinstance(delay, str)
            else coupling_delay(source, target, delay)
        )
        lengths = {len(column) for column in (*pairs, delays) if isinstance(column, np.ndarray)}
        if len(lengths) > 1:
            raise ContractError(f"the columns for {source} -> {target} differ in length: {lengths}")
        self.couplings.append(Coupling(source, target, delays, pairs))

    def copy(self) -> Self:
        """A new model like this one, to which components, couplings or faults can be added."""
        copied = copy.copy(self)
        copied.components, copied.couplings = dict(self.components), list(self.couplings)
        copied.simulations = 0
        return copied

    def _claim(self, name: str) -> None:
        check_name(name)
        if name in self.components:
            raise ContractError(f"there is already a component called '{name}'")


def forget_states(model: Coupled) -> None:
    """Free what its initial states were made from. It can serve no further simulation."""
    for name, each in model.components.items():
        if isinstance(each, Atomics):
            model.components[name] = replace(each, states=None)


def component_of(model: Atomic | Coupled | str, state: Any) -> Atomics | Coupled:
    if not isinstance(model, Coupled):
        return Atomics(_behaviour_of(model), None, None if state is None else (state,))
    if state is not None:
        raise ContractError("a coupled model has no state of its own")
    return model


def coupling_delay(source: str, target: str, delay: Any) -> int:
    try:
        whole = nanoseconds(delay)
        refuse_seconds(delay)
    except ContractError as error:
        raise ContractError(f"coupling {source} -> {target}: {error}") from None
    if whole == NEVER:
        raise ContractError(f"coupling {source} -> {target}: its delay must be finite")
    return whole


def _behaviour_of(model: Any) -> Atomic:
    if isinstance(model, str):
        return load_kind(model)()
    if isinstance(model, type) and issubclass(model, Atomic | Coupled):
        raise ContractError(f"give an instance, {model.__name__}(), and not the class")
    if isinstance(model, Behaviour) and not isinstance(model, Atomic):
        name = type(model).__name__
        raise ContractError(f"{name} is a Node; put it in a torpor.Network(nodes, {name}())")
    if not isinstance(model, Atomic):
        raise ContractError(f"{model!r} is not an Atomic")
    return model


def _indexes(values: Iterable[int]) -> NDArray[np.int32]:
    try:
        column = (
            values if isinstance(values, np.ndarray) else np.fromiter(map(index, values), np.int64)
        )
    except (TypeError, OverflowError) as error:
        raise ContractError(f"indexes are given as columns of integers: {error}") from None
    if column.size and (column.ndim != 1 or column.dtype.kind not in "iu"):
        raise ContractError(f"indexes are given as columns of integers, not of {column.dtype}")
    if (ends := extremes(column)) and not 0 <= ends[0] <= ends[1] < 2**31:
        raise ContractError(f"the indexes go from {ends[0]} to {ends[1]}")
    return converted(column, np.int32)


def _delays(source: str, target: str, values: Iterable[Delay]) -> NDArray[np.int64]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        column = values
    else:
        numbers = (nanoseconds(each) if isinstance(each, str) else each for each in values)
        column = np.fromiter(numbers, np.float64)
    whole = whole_delays(source, target, column)
    if column.dtype.kind == "f" and (column is values or not np.array_equal(column, whole)):
        refuse_short_column(column)
    return whole


def whole_delays(source: str, target: str, column: NDArray[Any]) -> NDArray[np.int64]:
    for extreme in extremes(column):
        coupling_delay(source, target, int(extreme) if 0 <= extreme < NEVER else extreme)
    rounded: Any = (lambda piece: np.floor(piece + 0.5)) if column.dtype.kind == "f" else np.asarray
    return converted(column.reshape(-1), np.int64, rounded).reshape(column.shape)
