import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, Self

import numpy as np

from torpor.engine import SECOND, Coupled, Simulation, Size, Time
from torpor.models.cosim import Agent, Ns2, Wireless
from torpor.models.wireless import BaseStation, Radio, Sensor, Target
from torpor.models.wireless.messages import LATENCY
from torpor.runs import Atlas, Rows, Scenario, Trace, overridden, parameter, record_rows
from torpor.scenarios.idle import refuse_idle
from torpor.scenarios.sensors import findings
from torpor.scenarios.sensors.scene import Scene
from torpor.scenarios.sensors.settings import (
    DURATIONS,
    EXPERIMENTS,
    LARGEST_BATTLE,
    MAX_METRES,
    PhysicalSettings,
    Place,
    StrikeSettings,
)
from torpor.scenarios.sensors.terrain import NONE, Paths, Terrain

SILENT_INTERVALS = 2.5  # So that one lost alive packet raises no alarm.


@dataclass(frozen=True)
class Sensors(Scenario):
    """Wireless sensors report moving targets to a base station, which strikes at them."""

    experiment: Literal["loop", "battle", "field"] = parameter(
        "battle", f"It sets the defaults of the rest. With over {LARGEST_BATTLE} sensors: field."
    )
    radio: Literal["native", "ns2"] = parameter("native")
    alive: bool = parameter(False, "Whether sensors send while they detect nothing.")
    sensors: int = parameter(25, "They stand in rows,", minimum=1)
    spacing: float = parameter(20, "this many metres apart,", positive=True, maximum=MAX_METRES)
    places: tuple[Place, ...] = parameter((), "unless they are listed.")
    bases: int | None = parameter(None, "By default, one for about 400 sensors.", minimum=1)
    targets: int = parameter(5, minimum=0)
    speed: float = parameter(1, "Of targets, in metres a second.", minimum=0)
    route: tuple[Place, ...] = parameter((), "A loop for the targets, in place of random routes.")
    sensing: float = parameter(10, "Its radius, in metres.", positive=True)
    interval: Time = parameter("30ms", "Between reports of a detection.", positive=True)
    alive_interval: Time = parameter("1s", positive=True)
    packet: Size = parameter("128B", positive=True, maximum=2304)
    battery: float = parameter(100, "A sensor's joules. Base stations need none.", positive=True)
    strike: StrikeSettings = parameter(factory=StrikeSettings)
    physical: PhysicalSettings = parameter(factory=PhysicalSettings)

    until = DURATIONS["battle"]

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "until", DURATIONS[self.experiment])

    @classmethod
    def configured(cls, settings: Mapping[str, Any]) -> Self:
        given = super().configured(settings)
        values = overridden({}, settings)
        large = "experiment" not in values and given.sensors > LARGEST_BATTLE
        name = "field" if large else given.experiment
        defaults = overridden({"experiment": name}, EXPERIMENTS[name])
        for key, value in values.items():
            is_group = isinstance(value, Mapping) and key in defaults
            defaults[key] = defaults[key] | value if is_group else value
        return super().configured(defaults)

    def build(self) -> Coupled:
        """Sensors and base stations come first, so that their ids are their nodes' numbers."""
        top = Coupled(outputs=("detections",))
        self._add_applications(top)
        if self.radio == "native":
            self._add_radios(top)
        else:
            top.add("ns2", Agent(self._ns2))
            for nodes in ("sensor", "base"):
                top.connect("ns2.carrier", f"{nodes}.carrier")
            top.connect("sensor.carrier", "ns2.carrier")
        top.connect("target.presence", "sensor.presence", LATENCY)
        top.connect("base.blasts", "sensor.blasts", self.strike.flight)
        top.connect("sensor.blasts", "target.blasts", LATENCY)
        top.connect("sensor.detections", "detections")
        return top

    def results(self, simulation: Simulation) -> dict[str, Any]:
        return findings.since(self.baseline(simulation), simulation.baseline)

    def baseline(self, simulation: Simulation) -> dict[str, Any]:
        """ns-2 does not tell what it drops, so there a report on its way looks like a lost one."""
        in_flight = findings.reports_in_flight(simulation) if self.radio == "native" else None
        return findings.results(simulation, self._sensor_rows(simulation), in_flight, self.strike)

    def traces(self) -> dict[str, Trace]:
        columns = "time_s", "sensor", "detecting"
        return {"detections": Trace(columns, lambda each: (each.time / SECOND, *each[1:]))}

    def tables(self, simulation: Simulation) -> dict[str, Rows]:
        return {"sensors": record_rows(self._sensor_rows(simulation))}

    def atlas(self) -> Atlas:
        """Each sensor is linked to its first next hop, and its range is that of its sensing."""
        terrain, hops = self._terrain, self._paths.first_hops
        senders = np.flatnonzero(hops != NONE)
        return Atlas(len(terrain.x), senders, hops[senders], terrain.x, terrain.y)._replace(
            colours={"phase": attrgetter("phase")},
            ranges=self.sensing * (np.arange(len(terrain.x)) < terrain.sensors),
            markers=Scene(self.strike.flight),
        )

    def size(self, simulation: Simulation) -> tuple[int, int]:
        return len(self._terrain.x), self._paths.links

    def check_settings(self) -> None:
        defaults = Sensors(), Sensors.configured({"experiment": self.experiment})
        strikes = [f"strike.{key}" for key in vars(self.strike) if key != "enabled"]
        if self.places and self.sensors != len(self.places):
            reason = "beside places, which loop has too; list more, or choose another experiment"
            refuse_idle(self, ["sensors"], reason, *defaults)
        if not self.alive:
            refuse_idle(self, ["alive_interval"], "unless alive is true", *defaults)
        if not self.strike.enabled:
            refuse_idle(self, strikes, "unless strike.enabled is true", *defaults)
        if not self.targets:
            keys = ["speed", "route", "sensing", *strikes]
            refuse_idle(self, keys, "with no targets; raise targets", *defaults)
        if len(set(self.route)) == 1 and self.speed:
            refuse_idle(self, ["speed"], "on a route of one place; add another", *defaults)

    def _add_applications(self, top: Coupled) -> None:
        terrain, paths, strikes = self._terrain, self._paths, self.strike.strikes()
        index = terrain.index(2 * self.sensing)
        if apart := np.count_nonzero(paths.homes == NONE):
            logging.getLogger("torpor").warning(f"sensors that reach no base station: {apart:,}")
        silence = round(SILENT_INTERVALS * max(self.alive_interval, self.interval))
        radii = (
            self.sensing,
            *([strikes.radius] if strikes and strikes.radius > self.sensing else []),
        )
        route = tuple((float(each.x), float(each.y)) for each in self.route)

        def base(number: int) -> BaseStation.State:
            own = np.flatnonzero(paths.homes[: terrain.sensors] == terrain.sensors + number)
            return BaseStation.State(dict.fromkeys(own.tolist(), 0))

        top.populate(
            "sensor",
            Sensor(self.packet, self.interval, self.alive_interval if self.alive else None),
            terrain.sensors,
            lambda sensor: Sensor.State(paths.next_hops(sensor)),
        )
        watching = BaseStation(index, 0, strikes, silence if self.alive else None)
        top.populate("base", watching, terrain.bases, base)
        top.populate(
            "target",
            Target(index, 0, radii, terrain.field, self.speed, route),
            self.targets,
            lambda target: Target.State(target % max(1, len(route))),
        )

    def _add_radios(self, top: Coupled) -> None:
        terrain, physics = self._terrain, self.physical.physics()
        sensors, bases = np.arange(terrain.sensors), np.arange(terrain.bases)
        top.populate("radio", Radio(physics), len(terrain.x), lambda n: Radio.State(*self._node(n)))
        top.connect_pairs("radio.air", "radio.air", *terrain.hearing(physics), LATENCY)
        top.connect_pairs("sensor.carrier", "radio.carrier", sensors, sensors)
        top.connect_pairs("radio.carrier", "sensor.carrier", sensors, sensors)
        top.connect_pairs("radio.carrier", "base.carrier", terrain.sensors + bases, bases)

    def _node(self, number: int) -> tuple[float, float, float]:
        terrain = self._terrain
        battery = float(self.battery) if number < terrain.sensors else math.inf
        return float(terrain.x[number]), float(terrain.y[number]), battery

    def _sensor_rows(self, simulation: Simulation) -> Iterator[findings.Row]:
        if self.radio == "ns2":
            return findings.sensor_rows(simulation, self._ns2.energies(), self.battery)
        energies = (radio.spent for radio in simulation.states("radio"))
        return findings.sensor_rows(simulation, energies, self.battery)

    @cached_property
    def _terrain(self) -> Terrain:
        return Terrain(self.sensors, self.spacing, self.places, self.bases)

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self._terrain, self.physical.physics())

    @cached_property
    def _ns2(self) -> Ns2:
        nodes = [self._node(number) for number in range(len(self._terrain.x))]
        return Ns2(Wireless(nodes, self.physical.physics()))
