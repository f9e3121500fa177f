"""The groups of parameters of a sensor field, and the values that each experiment starts from."""

from dataclasses import dataclass
from typing import Any

from torpor.engine import SECOND, Rate, Time
from torpor.models.wireless import Physics, Strikes
from torpor.runs import Parameters, parameter

MAX_METRES = 1e7
LARGEST_BATTLE = 100  # Sensors. More than that are a field, unless the experiment is named.


@dataclass(frozen=True)
class Place(Parameters):
    x: float = parameter(help="In metres.", minimum=0, maximum=MAX_METRES)
    y: float = parameter(minimum=0, maximum=MAX_METRES)


@dataclass(frozen=True)
class StrikeSettings(Parameters):
    enabled: bool = parameter(True, "Whether base stations strike at detections.")
    flight: Time = parameter("5s", positive=True)
    radius: float = parameter(7, "Metres around the sensor that reported.", minimum=0)
    probability: float = parameter(0.5, "Of destroying what is in it.", minimum=0, maximum=1)
    reload: Time = parameter("90s", "The least time between launches.")
    aiming: Time = parameter("1s", "Launches are at multiples of this.", positive=True)

    def strikes(self) -> Strikes | None:
        values = self.radius, self.probability, self.reload, self.aiming
        return Strikes(*values) if self.enabled else None


@dataclass(frozen=True)
class PhysicalSettings(Parameters):
    power: float = parameter(Physics.power, "Watts radiated.", positive=True)
    antenna: float = parameter(Physics.antenna, "Its height. 1.5 m reaches 250 m.", positive=True)
    bandwidth: Rate = parameter(Physics.bandwidth, positive=True)
    sending: float = parameter(Physics.sending, "Watts drawn from the battery,", minimum=0)
    receiving: float = parameter(Physics.receiving, "also for overhearing.", minimum=0)
    queue: int = parameter(Physics.queue, "Packets that may wait.", minimum=1)

    def physics(self) -> Physics:
        return Physics(**vars(self))


def _places(*points: tuple[float, float]) -> list[dict[str, float]]:
    return [{"x": x, "y": y} for x, y in points]


DURATIONS = {"loop": 1190 * SECOND, "battle": 1500 * SECOND, "field": 60 * SECOND}
EXPERIMENTS: dict[str, dict[str, Any]] = {
    # The paper gives no coordinates. These make sensors 0, 4 and 2 detect at its times.
    "loop": {
        "places": _places(
            (50.04, 16.95), (30, 40), (19.96, 17.57), (30, 70), (50.92, 83.95), (72, 66), (70, 35)
        ),
        "route": _places((50, 10), (90, 10), (90, 90), (10, 90), (10, 10)),
        "targets": 1,
        "speed": 0.8,
        "sensing": 8,
        "interval": "100ms",
        "strike.enabled": False,
    },
    "battle": {},
    # Antennas near the ground reach 30 m, so reports go from sensor to sensor.
    "field": {
        "sensors": 2500,
        "targets": 25,
        "interval": "1s",
        "alive_interval": "5min",
        "physical.antenna": 0.18,
    },
}
