"""Turns a description into models: it resolves the names, and refuses what cannot work."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from torpor.engine import NEVER, SECOND, Coupled, suggestion
from torpor.models.lan import InterworkingUnit, Medium, Subnetwork
from torpor.models.lan.load import ANYWHERE, Load, Sources
from torpor.models.lan.stations import Stations
from torpor.models.lan.subnetwork import Attachment, SubnetworkState
from torpor.models.lan.unit import Port
from torpor.runs import ParameterError, ScenarioError, about
from torpor.scenarios.lans import paths
from torpor.scenarios.lans.backbones import BackboneOptions, RoutedSubnetwork
from torpor.scenarios.lans.settings import (
    BACKBONE,
    LoadSettings,
    SubnetworkSettings,
    UnitSettings,
)
from torpor.topology import TopologyError


class Internet:
    """The subnetworks are the first models, then the units, and then any backbone's routers."""

    def __init__(
        self, subnetworks: Sequence[SubnetworkSettings], units: Sequence[UnitSettings], seed: int
    ) -> None:
        self.subnetworks, self.units, self._seed = subnetworks, units, seed
        self._indexes = _numbered("subnetworks", [each.name for each in subnetworks])
        _numbered("units", [each.name for each in units])
        self._backbones: dict[int, RoutedSubnetwork] = {}
        self.sizes: list[int] = []
        self._payloads: list[int] = []
        for at, settings in enumerate(subnetworks):
            with about(f"subnetworks.{at}"), _named("subnetwork", settings.name):
                medium = self._first_medium(at)
            self.sizes.append(medium.stations)
            self._payloads.append(medium.max_payload)
        self.ready_at = max((each.ready_at for each in self._backbones.values()), default=0)
        self._attached: list[dict[int, int]] = [{} for _ in subnetworks]  # Units, by station.
        self.ports = [self._attach(number) for number in range(len(units))]
        paths.refuse_bridge_loops(units, self.ports)
        paths.refuse_unreachable(list(self._indexes), self.ports)
        self._inhabited = tuple(at for at in range(len(subnetworks)) if self._host_count(at))
        self._loads = [self._loads_of(at) for at in range(len(subnetworks))]
        self._routes = paths.find_routes(len(subnetworks), units, self.ports)

    def model(self) -> Coupled:
        top, count = Coupled(), len(self.subnetworks)
        behaviour = Subnetwork(self._inhabited)
        top.populate("subnetwork", behaviour, count, self._subnetwork, list(self._indexes))
        names = [unit.name for unit in self.units]
        top.populate("unit", InterworkingUnit(), len(names), self._unit, names)
        units = [number for number, own in enumerate(self.ports) for _ in own]
        joined = [subnetwork for own in self.ports for subnetwork, _ in own]
        inward = [self.units[number].delay for number in units]
        outward = [self.units[number].processing for number in units]
        top.connect_pairs("subnetwork.packets", "unit.packets", joined, units, inward)
        top.connect_pairs("unit.packets", "subnetwork.packets", units, joined, outward)
        for at, backbone in self._backbones.items():
            edge = f"subnetwork[{self.subnetworks[at].name}].medium"
            top.add(f"backbone{at}", backbone.model())
            top.connect(edge, f"backbone{at}.traffic")
            top.connect(f"backbone{at}.reports", edge)
        return top

    def station_name(self, subnetwork: int, station: int) -> str:
        backbone = self._backbones.get(subnetwork)
        label = station if backbone is None else backbone.network.name(station)
        return f"{self.subnetworks[subnetwork].name}:{label}"

    def _first_medium(self, at: int) -> Medium:
        if self.subnetworks[at].kind == BACKBONE:
            ids = [each.next_id for each in self._backbones.values()]
            first = max(ids, default=len(self.subnetworks) + len(self.units))
            with about("options"):
                options = BackboneOptions.seeded(self.subnetworks[at].options, self._seed)
                self._backbones[at] = RoutedSubnetwork(options, first)
        return self._medium(at)

    def _medium(self, at: int) -> Medium:
        return self._backbones.get(at, self.subnetworks[at]).medium()

    def _attach(self, number: int) -> list[tuple[int, int]]:
        unit, ports = self.units[number], list[tuple[int, int]]()
        with about(f"units.{number}.ports"), _named("unit", unit.name):
            for text in unit.ports:
                subnetwork, station = self._place(text)
                if station == ANYWHERE:
                    raise ScenarioError(f"the port '{text}' needs a station, as in '{text}:0'")
                if (other := self._attached[subnetwork].get(station)) is not None:
                    raise ScenarioError(f"'{text}' is already a port of '{self.units[other].name}'")
                if any(subnetwork == earlier for earlier, _ in ports):
                    raise ScenarioError(f"'{text}' is its second port there, which makes a loop")
                self._attached[subnetwork][station] = number
                ports.append((subnetwork, station))
            if len(ports) < 2:
                raise ScenarioError("it needs two ports or more")
        return ports

    def _place(self, text: str) -> tuple[int, int]:
        name, colon, label = (part.strip() for part in text.partition(":"))
        if name not in self._indexes:
            raise ScenarioError(
                f"there is no subnetwork '{name}'; {suggestion(name, self._indexes)}"
            )
        at = self._indexes[name]
        return at, self._station(at, label) if colon else ANYWHERE

    def _station(self, at: int, label: str) -> int:
        name, size = self.subnetworks[at].name, self.sizes[at]
        if at in self._backbones:
            try:
                return self._backbones[at].network.index(label)
            except TopologyError:
                raise ScenarioError(f"'{name}' has no router '{label}'") from None
        if not (label.isdecimal() and len(label) < 9 and int(label) < size):
            raise ScenarioError(f"'{name}' has no station '{label}'; its are 0 to {size - 1}")
        return int(label)

    def _host_count(self, at: int) -> int:
        return self.sizes[at] - len(self._attached[at])

    def _loads_of(self, at: int) -> tuple[tuple[Load, ...], "array[int]"]:
        """Of the loads that list a station, the last one counts. A unit's station has none."""
        settings, loads = self.subnetworks[at], list[Load]()
        load_of = array("h", [-1]) * self.sizes[at]
        for number, each in enumerate(settings.loads):
            with about(f"subnetworks.{at}.loads.{number}"), _named("subnetwork", settings.name):
                listed = [self._station(at, label) for label in each.stations]
                if ports := sorted(self._attached[at].keys() & listed):
                    raise ScenarioError(f"station {ports[0]} is a unit's port, and has no load")
                load = self._load(at, each)
            for station in listed or range(self.sizes[at]):
                is_target = load is not None and (load.destination, load.target) == (at, station)
                idle = load is None or is_target or station in self._attached[at]
                load_of[station] = -1 if idle else len(loads)
            loads += [load] if load else []
        return tuple(loads), load_of

    def _load(self, at: int, load: LoadSettings) -> Load | None:
        destination, target = (ANYWHERE, ANYWHERE) if load.to is None else self._place(load.to)
        if load.to and (target in self._attached[destination] or not self._host_count(destination)):
            raise ScenarioError(f"'{load.to}' belongs to units, and takes no packets of its own")
        if load.kind == "saturated" and at in self._backbones:
            raise ScenarioError(
                "a backbone takes all that it is offered, so it cannot be saturated"
            )
        start = self.ready_at if load.start is None else load.start
        can_leave, can_stay = len(self._inhabited) > 1, self._host_count(at) > 1
        remote = load.remote if can_leave and can_stay else float(can_leave)
        remote = remote if load.to is None else float(destination != at)
        if not (can_stay or remote) or not (load.rate or load.kind == "saturated"):
            return None
        gap, stop = 8 * load.size * SECOND / (load.rate or 1), load.stop
        times = load.on, load.off, start, NEVER if stop is None else stop
        return Load(load.kind, gap, load.size, remote, destination, target, *times)

    def _subnetwork(self, at: int) -> SubnetworkState:
        attached, first_unit = self._attached[at], len(self.subnetworks)
        buffers = array("q", [self.subnetworks[at].buffer]) * self.sizes[at]
        for station, number in attached.items():
            buffers[station] = self.units[number].buffer
        return SubnetworkState(
            self._medium(at),
            Stations(buffers),
            Sources(*self._loads[at]),
            self._routes[at],
            {key: Attachment(first_unit + n, self.units[n].delay) for key, n in attached.items()},
            array("i", [station for station in range(self.sizes[at]) if station not in attached]),
        )

    def _unit(self, number: int) -> InterworkingUnit.State:
        unit, routes = self.units[number], self._routes[len(self.subnetworks) + number]
        ports = tuple(Port(at, station, self._payloads[at]) for at, station in self.ports[number])
        return InterworkingUnit.State(ports, routes, unit.buffer, unit.processing, unit.fragment)


def _numbered(key: str, names: Sequence[str]) -> dict[str, int]:
    indexes: dict[str, int] = {}
    for at, name in enumerate(names):
        if indexes.setdefault(name, at) != at:
            raise ParameterError(f"{key}.{at}.name", f"'{name}' is given twice")
    return indexes


@contextmanager
def _named(what: str, name: str) -> Iterator[None]:
    try:
        yield
    except ParameterError as error:
        raise ParameterError(error.key, f"{what} '{name}': {error.problem}") from None
    except ValueError as error:
        raise ScenarioError(f"{what} '{name}': {error}") from None
