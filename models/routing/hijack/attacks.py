"""What an attacker does. Each move comes `after` so long, from the start of the attack."""

from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

from torpor.models.routing.hijack.trials import LENGTH, Trial


class Announce(NamedTuple):
    """Claim a prefix, with a `path` beyond the attacker whose last AS is the origin."""

    path: tuple[Any, ...] = ()
    length: int = LENGTH
    after: int = 0


class Leak(NamedTuple):
    """Tell every neighbour of the route that it has now, and keep to that route."""

    after: int = 0

    @property
    def length(self) -> int:
        return LENGTH


class Withdraw(NamedTuple):
    length: int = LENGTH
    after: int = 0


Move = Announce | Leak | Withdraw


class Attack:
    fewest_neighbours: ClassVar[int] = 1  # Of an attacker that is drawn at random.

    def moves(self, trial: Trial) -> Iterable[Move]:
        raise NotImplementedError(f"{type(self).__name__} needs a method moves(self, trial)")


class PrefixHijack(Attack):
    def moves(self, trial: Trial) -> Iterable[Move]:
        yield Announce()


class SubprefixHijack(Attack):
    def moves(self, trial: Trial) -> Iterable[Move]:
        yield Announce(length=LENGTH + 1)


class ForgedOrigin(Attack):
    def moves(self, trial: Trial) -> Iterable[Move]:
        yield Announce(path=(trial.victim,))


class RouteLeak(Attack):
    """RFC 7908, types 1 to 4."""

    fewest_neighbours = 2

    def moves(self, trial: Trial) -> Iterable[Move]:
        yield Leak()


ATTACKS: dict[str, type[Attack]] = {
    "prefix": PrefixHijack,
    "subprefix": SubprefixHijack,
    "forged-origin": ForgedOrigin,
    "leak": RouteLeak,
}
