"""What the viewer's map shows beside the sensors: targets and strikes."""

from collections import deque
from collections.abc import Iterator

from torpor.engine import Message, Simulation
from torpor.models.wireless.messages import Blast
from torpor.runs import Marker

STRIKES_KEPT = 500


class Scene:
    """No state keeps where a strike went, so it listens to the base stations."""

    def __init__(self, flight: int) -> None:
        self._flight, self._is_listening = flight, False
        self._strikes: deque[tuple[int, Blast]] = deque(maxlen=STRIKES_KEPT)

    def __call__(self, simulation: Simulation) -> list[Marker]:
        if not self._is_listening:
            simulation.observer.watch(simulation.models.select("base").ids, on_message=self._note)
            self._is_listening = True
        return list(self._markers(simulation))

    def _markers(self, simulation: Simulation) -> Iterator[Marker]:
        now = simulation.now
        for lands_at, blast in self._strikes:
            kind = "strike on its way" if now < lands_at else "strike"
            yield Marker(blast.x, blast.y, kind, blast.radius)
        for number, target in enumerate(simulation.states("target")):
            kind = "target" if target.destroyed_at is None else "target hit"
            x, y = target.position(now)
            yield Marker(x, y, kind, label=f"target[{number}]")

    def _note(self, launch: Message) -> None:
        """A blast is sent to each sensor that it reaches."""
        strike = launch.time + self._flight, launch.value
        if not self._strikes or self._strikes[-1] != strike:
            self._strikes.append(strike)
