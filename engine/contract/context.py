"""What a model can see and do while it runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from torpor.engine.contract.atomic import Atomic
    from torpor.engine.contract.coupled import Coupled
    from torpor.engine.contract.time import Delay
    from torpor.engine.kernel.turn import Turn


class Context:
    """The `ctx` of every method of a behaviour. It is valid until that method returns.

    `now` is the simulated time in nanoseconds, and `random` is this model's own stream.
    """

    def __init__(self, turn: Turn) -> None:
        self._turn = turn
        self.now = 0
        self.random = turn.random

    @property
    def elapsed(self) -> int:
        """The time since this model's last transition."""
        return self._turn.elapsed

    @elapsed.setter
    def elapsed(self, elapsed: int) -> None:
        self._turn.elapsed = elapsed

    @property
    def remaining(self) -> int:
        """The time until the timer is due, or NEVER."""
        return self._turn.remaining()

    @property
    def horizon(self) -> int:
        """In a transition of a `bridged` model: a time before which no model can send it input."""
        return self._turn.horizon()

    @property
    def warm_up(self) -> int:
        """The time from which counts and measures count."""
        return self._turn.books.warm_up

    @property
    def id(self) -> int:
        return self._turn.id

    @property
    def name(self) -> str:
        return self.name_of(self._turn.id)

    @property
    def index(self) -> int:
        """This model's position in its population."""
        return self._turn.index()

    def id_of(self, name: str) -> int:
        """The id of the model with this name, counted from the top: `"campus.host[3]"`."""
        return self._turn.models.id_of(name)

    def name_of(self, id: int) -> str:
        return self._turn.models.name_of(id)

    def hold(self, delay: Delay) -> None:
        """Set the time advance: the timer is due after `delay`. `hold(NEVER)` stops it."""
        self._turn.hold(delay)

    def send(
        self,
        port: str,
        value: Any,
        to: int | None = None,
        delay: Delay = 0,
        index: int | None = None,
    ) -> None:
        """Send a copy of `value` along the port's couplings. `delay` is added to their own.

        `index` keeps to one member of the population that the port leads to, and `to` to one id.
        """
        self._turn.send(port, value, to, index, delay)

    def count(self, name: str, amount: float = 1) -> None:
        """Add to a sum of the whole run."""
        self._turn.note(name, amount, False)

    def measure(self, name: str, value: float) -> None:
        """Add a value to a distribution of the whole run."""
        self._turn.note(name, value, True)

    def record(self, table: str, /, **columns: Any) -> None:
        """Add a row to a table of the run, after the time and this model's name."""
        turn = self._turn
        turn.add_row(table, turn.now, turn.models.name_of(turn.id), columns)

    def create(self, name: str, model: Atomic | Coupled | str, state: Any = None) -> None:
        """Add a model when this step ends. As in the three below, names count from the top."""
        self._turn.create(name, model, state)

    def remove(self, name: str) -> None:
        """Remove a model, a population or a coupled model. Messages to them are dropped."""
        self._turn.request("remove", (name,))

    def connect(self, source: str, target: str, delay: Delay = 0) -> None:
        """Couple an output port to an input port, at any depth."""
        self._turn.request("connect", (source, target, delay))

    def disconnect(self, source: str, target: str) -> None:
        """Cut all couplings between two ports. Messages in flight still arrive."""
        self._turn.request("disconnect", (source, target))

    def finish(self, delay: Delay = 0) -> None:
        """The experiment is complete: a run that was given no end stops after `delay`."""
        self._turn.finish(delay)

    def defer_check(self) -> None:
        """This transition has changed little, so its state may be checked and weighed later."""
        self._turn.may_defer = True

    def only_numbers(self) -> None:
        """Does nothing: a false claim would change results."""
