import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from torpor.engine import SECOND, Coupled, Simulation, Size
from torpor.runs import (
    Atlas,
    ParameterError,
    Rows,
    Scenario,
    overridden,
    parameter,
    record_rows,
    require_memory,
    throughput_rows,
)
from torpor.scenarios.lans.findings import Findings
from torpor.scenarios.lans.idle import refuse_idle_keys
from torpor.scenarios.lans.internet import Internet
from torpor.scenarios.lans.settings import (
    BACKBONE,
    MAX_STATIONS,
    LoadSettings,
    StationLoad,
    SubnetworkSettings,
    UnitDefaults,
    UnitSettings,
)
from torpor.scenarios.lans.sites import FEWEST_STATIONS, sites

SUBNETWORK_BYTES = 2500  # Its settings, its unit's, and their routes.


@dataclass(frozen=True)
class Lans(Scenario):
    """Ethernet, FDDI, DQDB and ATM subnetworks, joined by bridges and routers."""

    count: int = parameter(4, "Unless listed: FDDI, DQDB, ATM and Ethernet in turn.", minimum=1)
    stations: int = parameter(10, "Of a subnetwork, by default.", minimum=2, maximum=MAX_STATIONS)
    buffer: Size = parameter("64kB", "What may wait at a station, by default.", positive=True)
    load: LoadSettings = parameter(factory=LoadSettings)
    unit: UnitDefaults = parameter(factory=UnitDefaults)
    subnetworks: tuple[SubnetworkSettings, ...] = ()
    units: tuple[UnitSettings, ...] = ()
    graph_seed: int | None = parameter(
        None, "That of generated backbones; by default the run's.", minimum=0, from_seed=True
    )

    until = SECOND

    def __post_init__(self) -> None:
        """The run lasts until the last load stops. One that never does is given a second."""
        super().__post_init__()
        has_backbone = any(each.kind == BACKBONE for each in self.subnetworks)
        ready_at, ends = self._internet.ready_at if has_backbone else 0, [SECOND]
        listed = [load for each in self.subnetworks for load in self._loads_of(each)]
        for load in listed or [self._usual_load]:
            ends.append(load.stop or SECOND + (ready_at if load.start is None else load.start))
        object.__setattr__(self, "until", max(ends))

    @classmethod
    def configured(cls, settings: Mapping[str, Any]) -> Self:
        """What a listed subnetwork, load or unit leaves out, it takes from the keys above."""
        values = overridden({}, settings)
        shared = super().configured(values | {"subnetworks": (), "units": ()})
        return super().configured(values | shared._filled(values))

    def check_settings(self) -> None:
        refuse_idle_keys(self, self._internet)

    def build(self) -> Coupled:
        return self._internet.model()

    def baseline(self, simulation: Simulation) -> dict[str, Any]:
        return Findings(self._internet, simulation, None).totals()

    def results(self, simulation: Simulation) -> dict[str, Any]:
        return Findings(self._internet, simulation, simulation.baseline).results()

    def tables(self, simulation: Simulation) -> dict[str, Rows]:
        found = Findings(self._internet, simulation, simulation.baseline)
        named = {"subnetworks": found.subnetworks, "units": found.units}
        tables = {
            key: record_rows([{"name": name} | row for name, row in rows.items()])
            for key, rows in named.items()
        }
        stations = record_rows(found.stations(simulation))
        return tables | {
            "stations": stations,
            "throughput": throughput_rows(found.throughput, simulation.now),
        }

    def atlas(self) -> Atlas:
        internet = self._internet
        parts: list[Any] = [*internet.subnetworks, *internet.units]
        first = len(internet.subnetworks)
        links = [(first + n, at) for n, ports in enumerate(internet.ports) for at, _ in ports]
        x, y = np.array([(each.x, each.y) for each in parts], float).T
        source, target = np.array(links, int).reshape(-1, 2).T
        return Atlas(len(parts), source, target, x, y)

    def size(self, simulation: Simulation) -> tuple[int, int]:
        return sum(self._internet.sizes), sum(map(len, self._internet.ports))

    def _filled(self, values: Mapping[str, Any]) -> dict[str, Any]:
        def under(defaults: Mapping[str, Any], items: Any) -> Any:
            if not isinstance(items, list | tuple):
                return items
            return [{**defaults, **each} if isinstance(each, Mapping) else each for each in items]

        sizes = {"stations": self.stations, "buffer": self.buffer}
        subnetworks = under(sizes, values.get("subnetworks", ()))
        for each in subnetworks if isinstance(subnetworks, list) else ():
            if isinstance(each, dict) and "loads" in each:
                each["loads"] = under(vars(self.load), each["loads"])
        return {
            "subnetworks": subnetworks,
            "units": under(vars(self.unit), values.get("units", ())),
        }

    @cached_property
    def _internet(self) -> Internet:
        subnetworks, units = self.subnetworks, self.units
        if not subnetworks:
            if self.stations < FEWEST_STATIONS and self.count > 4:
                raise ParameterError("stations", f"joining sites takes at least {FEWEST_STATIONS}")
            require_memory(self.count * SUBNETWORK_BYTES, f"describing {self.count:,} subnetworks")
            made = self._filled(dict(zip(("subnetworks", "units"), sites(self.count), strict=True)))
            subnetworks = tuple(SubnetworkSettings(**each) for each in made["subnetworks"])
            units += tuple(UnitSettings(**each) for each in made["units"])
        loaded = [dataclasses.replace(each, loads=self._loads_of(each)) for each in subnetworks]
        return Internet(loaded, units, self.graph_seed or 0)

    def _loads_of(self, subnetwork: SubnetworkSettings) -> tuple[StationLoad, ...]:
        return subnetwork.loads or (() if subnetwork.kind == BACKBONE else (self._usual_load,))

    @cached_property
    def _usual_load(self) -> StationLoad:
        return StationLoad(**vars(self.load))
