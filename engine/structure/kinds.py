"""Makes a Kind of each behaviour, and makes it again for a model whose place has been paged."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

from torpor.engine.contract.atomic import Driven
from torpor.engine.contract.sealing import attributes_of, read_only
from torpor.engine.structure.population import Kind
from torpor.store import Codec

KIND_BYTES = 2048  # About what one keeps in memory, with a small behaviour.
RECENT_KINDS = 256
MOST_VALUES, LONGEST_TEXT = 64, 256  # Of a parameter that each recipe has a copy of.


class Kinds:
    """A recipe is a behaviour's class and parameters, packed.

    What is not small and plain stays in memory as a pin, and the recipe has its number. That can
    be the whole behaviour.
    """

    def __init__(self, meet: Callable[[Any], Any]) -> None:
        self._meet = meet  # Is shown each behaviour before it is sealed.
        self.names: dict[type, str] = {}  # By the class of their states.
        self.sites: dict[int, Any] = {}  # Of all kinds, as `Driven.sites` has them.
        self.built: set[int] = set()  # The ids of the behaviours that the description has.
        self.latest_pinned = ""  # The name of a parameter that is one model's own.
        self.from_recipe = lru_cache(RECENT_KINDS)(self._cook)
        self._by_behaviour: WeakValueDictionary[int, Kind] = WeakValueDictionary()
        self._codec = Codec()
        self._pins: dict[int, Any] = {}
        self._pin_numbers: dict[int, int] = {}  # By id.
        self._uses: Counter[int] = Counter()
        self._next_pin = 0

    def known(self, behaviour: Any) -> Kind | None:
        return self._by_behaviour.get(id(behaviour))

    def make(self, behaviour: Any, sealed: dict[int, tuple[Any, Any]]) -> Kind:
        doubtful_sends = self._meet(behaviour)
        kind = self._by_behaviour[id(behaviour)] = Kind(behaviour, sealed)
        kind.doubtful_sends = doubtful_sends
        for subject in reversed(kind.subjects):
            self.names[subject.State] = type(subject).__name__
        self.sites |= behaviour.sites() if isinstance(behaviour, Driven) else {}
        return kind

    def recipe(self, behaviour: Any) -> bytes:
        """It holds its pins until it is released."""
        cls: Any = type(behaviour)
        is_tied = id(behaviour) in self.built or behaviour.bridged or isinstance(behaviour, Driven)
        if is_tied or cls.__new__ is not object.__new__:
            return bytes(self._codec.pack((self._pin(behaviour), None, {})))
        plain, pinned = {}, {}
        for name, value in attributes_of(behaviour).items():
            if _count_of_plain(value, MOST_VALUES) <= MOST_VALUES:
                plain[name] = value
            else:
                pinned[name] = self._pin(value)
                if self._uses[pinned[name]] == 1:
                    self.latest_pinned = f"{cls.__name__}.{name}"
        return bytes(self._codec.pack((self._pin(cls), plain, pinned)))

    def release(self, recipe: bytes) -> None:
        own, _, pinned = self._codec.unpack(recipe)
        for number in (own, *pinned.values()):
            self._uses[number] -= 1
            if not self._uses[number]:
                del self._uses[number], self._pin_numbers[id(self._pins.pop(number))]
                self.from_recipe.cache_clear()

    def pin_count(self) -> int:
        return len(self._pins)

    def pins(self) -> list[tuple[int, int, Any]]:
        """Each with its number, and how many recipes have it."""
        return [(number, self._uses[number], value) for number, value in self._pins.items()]

    def restore_pin(self, number: int, uses: int, value: Any) -> None:
        self._set_pin(number, uses, read_only(value, {}))

    def _set_pin(self, number: int, uses: int, value: Any) -> None:
        self._pins[number], self._uses[number] = value, uses
        self._pin_numbers[id(value)], self._next_pin = number, max(self._next_pin, number + 1)

    def _pin(self, value: Any) -> int:
        if id(value) not in self._pin_numbers:
            self._set_pin(self._next_pin, 0, value)
        number = self._pin_numbers[id(value)]
        self._uses[number] += 1
        return number

    def _cook(self, recipe: bytes) -> Kind:
        own, plain, pinned = self._codec.unpack(recipe)
        if plain is None:
            return self.known(self._pins[own]) or self.make(self._pins[own], {})
        behaviour = object.__new__(self._pins[own])
        shared = {name: self._pins[number] for name, number in pinned.items()}
        for name, value in (plain | shared).items():
            object.__setattr__(behaviour, name, value)
        return self.make(behaviour, {id(value): (value, value) for value in shared.values()})


def _count_of_plain(value: Any, most: int) -> int:
    """How many values it is made of; more than `most` if any is not plain."""
    cls = getattr(type(value), "stored_as", type(value))
    if value is None or cls in (bool, int, float):
        return 1
    if cls in (str, bytes):
        return 1 if len(value) <= LONGEST_TEXT else most + 1
    if cls not in (tuple, list, dict) or len(value) >= most:
        return most + 1
    count = 1
    for part in value.items() if cls is dict else value:
        count += _count_of_plain(part, most - count)
    return count
