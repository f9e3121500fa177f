"""Turns the trials' moves into prefixes, and into timed orders for the speakers."""

from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import Any

from torpor.engine import MS, NEVER
from torpor.models.routing.bgp.speaker import LeakRoute, Originate, Retract
from torpor.models.routing.frame.operator import Order
from torpor.models.routing.hijack import Announce, Attack, Leak, Trial, Withdraw
from torpor.models.routing.hijack.attacks import Move
from torpor.models.routing.hijack.trials import LENGTH
from torpor.runs import ParameterError
from torpor.scenarios.routing.hijack.traffic import Parties

SHORTEST, LONGEST = 8, 31  # Of an attacker's prefix. The victim may need a longer one.


class Plan:
    """The victim announces at 0. `answer` and `retreat` count from the attack's `start`."""

    def __init__(
        self,
        trials: Sequence[Trial],
        rows: dict[Any, int],
        attack: Attack,
        start: int,
        answer: int | None,
        retreat: int | None,
    ) -> None:
        self._rows, self._name = rows, type(attack).__name__
        self._answer, self._retreat = answer, retreat
        self.parties = [Parties(rows[trial.victim], rows[trial.attacker]) for trial in trials]
        self.attack = range(start, NEVER if retreat is None else start + retreat)
        moves = [self._checked_moves(attack.moves(trial)) for trial in trials]
        lengths = sorted({LENGTH, *(move.length for some in moves for move in some)})
        self.lengths = bytes(lengths if answer is None else [*lengths, lengths[-1] + 1])
        if start == 0 and any(
            type(move) is Leak and not move.after for some in moves for move in some
        ):
            raise ParameterError("attack_at", "at 0 the attacker has no route yet to leak")
        # The victim sees to it that its answer is valid. No attacker's prefix has that length.
        self.trials = [
            trial if answer is None else trial.authorising(self.lengths[-1]) for trial in trials
        ]
        self._given = moves
        self._moves = [sorted(some, key=lambda move: move.after) for some in moves]

    def orders(self, trials: range) -> list[Order]:
        """For speakers whose first prefixes are those of the first of these trials."""
        return [order for trial in trials for order in self._orders(trial, trial - trials.start)]

    def is_attacking(self, trial: int, time: int) -> bool:
        """Whether the attacker has a claim or a leak standing, and so keeps what reaches it."""
        made = (move for move in self._moves[trial] if self.attack.start + move.after <= time)
        stands = {move.length: not isinstance(move, Withdraw) for move in made}
        return time in self.attack and any(stands.values())

    def move_times(self, trial: int) -> list[int]:
        """When `is_attacking` may change."""
        return [*(self.attack.start + move.after for move in self._moves[trial]), self.attack.stop]

    def leaks_in_flux(self, settled: range) -> bool:
        """Whether a leak may catch its route while that changes, and so depend on timing.

        Left alone, the victims' routes are `settled` then. An earlier move may upset them for long.
        """
        for moves in self._moves:
            for place, move in enumerate(move for move in moves if move.length == LENGTH):
                time = self.attack.start + move.after
                is_made = isinstance(move, Leak) and time in self.attack
                if is_made and (place > 0 or time not in settled):
                    return True
        return False

    def _orders(self, trial: int, place: int) -> Iterator[Order]:
        (victim, attacker), start = self.parties[trial], self.attack.start
        moves = self._given[trial]
        prefixes = {
            length: place * len(self.lengths) + at for at, length in enumerate(self.lengths)
        }
        yield Order(0, victim, Originate(prefixes[LENGTH]))
        for move in moves:
            if start + move.after in self.attack:
                yield Order(
                    start + move.after, attacker, self._command(move, prefixes[move.length])
                )
        if self._answer is not None:
            yield Order(start + self._answer, victim, Originate(prefixes[self.lengths[-1]]))
        if self._retreat is not None:
            for length in sorted({move.length for move in moves}):
                yield Order(self.attack.stop, attacker, Retract(prefixes[length]))

    def _command(self, move: Move, prefix: int) -> Any:
        if isinstance(move, Announce):
            return Originate(prefix, tuple(self._rows[system] for system in move.path))
        return LeakRoute(prefix) if isinstance(move, Leak) else Retract(prefix)

    def _checked_moves(self, given: Any) -> list[Move]:
        moves = list(map(self._checked, [given] if isinstance(given, Move) else given or ()))
        claimed = {move.length for move in moves if not isinstance(move, Withdraw)}
        for move in moves:
            if isinstance(move, Withdraw) and move.length not in claimed:
                raise self._error(move, "takes back a length that no other move has")
        return moves

    def _checked(self, move: Any) -> Any:
        problem = None
        if not isinstance(move, Announce | Leak | Withdraw):
            problem = "is no Announce, Leak or Withdraw"
        elif not (isinstance(move.length, Integral) and SHORTEST <= move.length <= LONGEST):
            problem = f"needs a length from {SHORTEST} to {LONGEST}"
        elif not (isinstance(move.after, Integral) and (move.after >= MS or move.after == 0)):
            problem = "needs `after` in whole nanoseconds, as in 30 * torpor.SECOND: 0, or from 1ms"
        elif not isinstance(path := getattr(move, "path", ()), tuple | list):
            problem = "needs its path as a tuple of AS numbers"
        elif unknown := [system for system in path if system not in self._rows]:
            problem = f"has AS {unknown[0]!r} in its path, which is not in the topology"
        if problem:
            raise self._error(move, problem)
        return move

    def _error(self, move: Any, problem: str) -> ParameterError:
        return ParameterError("attack", f"{self._name}.moves gave {move!r}, which {problem}")
