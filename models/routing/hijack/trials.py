"""Who takes part in a trial, and what is on public record."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

from torpor.models.routing.bgp import Relation

LENGTH = 22  # Of the victim's prefix. Longer ones lie inside it, and all hold the same address.
REMEMBERED = 4096


class Roa(NamedTuple):
    """It lets the `origin` announce a prefix of this `length`, and its parts up to `max_length`."""

    origin: Any
    length: int
    max_length: int


class Registry:
    """The ASes by their numbers. Row i's neighbours and relations start at `first[i]`."""

    def __init__(self, numbers: Sequence[Any], first: Any, peers: Any, relations: Any) -> None:
        self.numbers = numbers
        self.neighbours = lru_cache(REMEMBERED)(self._neighbours)
        self._first, self._peers, self._relations = first, peers, relations

    @cached_property
    def rows(self) -> dict[Any, int]:
        return {number: row for row, number in enumerate(self.numbers)}

    def _neighbours(self, number: Any, relation: Relation | None) -> frozenset[Any]:
        ends = slice(self._first[self.rows[number]], self._first[self.rows[number] + 1])
        peers = self._peers[ends]
        chosen = peers if relation is None else peers[self._relations[ends] == relation]
        return frozenset(map(self.numbers.__getitem__, chosen.tolist()))


class Trial:
    """One victim, one attacker and a set of adopters. ASes go by their numbers."""

    def __init__(
        self,
        victim: Any,
        attacker: Any,
        adopters: bytes,
        registry: Registry,
        max_length: int = LENGTH,
    ) -> None:
        self.victim, self.attacker = victim, attacker
        self.adopters = adopters  # A bit for each row of the registry, the lowest first.
        self.roas: tuple[Roa, ...] = (Roa(victim, LENGTH, max_length),)
        self._registry = registry

    def authorising(self, length: int) -> Self:
        """The same trial, with one more ROA: for the victim's prefix of just this length."""
        trial = copy(self)
        trial.roas += (Roa(self.victim, length, length),)
        return trial

    @property
    def systems(self) -> Sequence[Any]:
        """All the ASes."""
        return self._registry.numbers

    def adopts(self, system: Any) -> bool:
        """Whether an AS has the defence, and so has published its records."""
        row = self._registry.rows[system]
        return self.adopters[row >> 3] >> (row & 7) & 1 == 1

    def neighbours(self, system: Any, relation: Relation | None = None) -> frozenset[Any]:
        """All of an AS's, or those that are its customers, peers, providers or siblings."""
        if relation is not None and not isinstance(relation, Relation):
            raise TypeError(f"neighbours takes a Relation such as Relation.PEER, not {relation!r}")
        return self._registry.neighbours(system, relation)
