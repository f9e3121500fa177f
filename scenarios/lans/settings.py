"""The description of a heterogeneous network."""

import dataclasses
import sys
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal, get_type_hints

from torpor.engine import Rate, Size, Time, load_class, suggestion
from torpor.models.lan import Atm, Dqdb, Ethernet, Fddi, Medium
from torpor.models.lan.packets import HEADER
from torpor.runs import (
    ParameterError,
    Parameters,
    ScenarioError,
    about,
    convert,
    parameter,
    refuse_unknown,
    required,
)

MEDIA: dict[str, type[Medium]] = {"fddi": Fddi, "dqdb": Dqdb, "atm": Atm, "ethernet": Ethernet}
BACKBONE = "ospf"
MAX_STATIONS = 2**16
MAX_PACKET = 65_535


@dataclass(frozen=True)
class LoadSettings(Parameters):
    kind: Literal["poisson", "constant", "on-off", "saturated"] = parameter("poisson")
    rate: Rate = parameter("500kbps", "The mean, of each station.")
    size: Size = parameter("1000B", "Of each packet.", minimum=HEADER, maximum=MAX_PACKET)
    remote: float = parameter(0.2, "The share for other subnetworks.", minimum=0, maximum=1)
    to: str | None = parameter(None, "A subnetwork or SUBNETWORK:STATION that gets it all.")
    on: Time = parameter("10ms", "For on-off: the mean time on,", positive=True)
    off: Time = parameter("40ms", "and off.")
    start: Time | None = parameter(None, "By default 0, or once a backbone has its routes.")
    stop: Time | None = parameter(None)


@dataclass(frozen=True)
class StationLoad(LoadSettings):
    stations: tuple[str, ...] = parameter((), "Those that have this load; by default all.")


@dataclass(frozen=True)
class SubnetworkSettings(Parameters):
    name: str = parameter()
    kind: str = parameter(help="ethernet, fddi, dqdb, atm, ospf, or FILE.py:Class of your own.")
    stations: int = parameter(10, "They are numbered from 0.", minimum=2, maximum=MAX_STATIONS)
    buffer: Size = parameter("64kB", "What may wait at each station.", positive=True)
    options: dict[str, Any] = parameter(help="Those of the kind.", factory=dict)
    loads: tuple[StationLoad, ...] = ()
    x: float | None = parameter(None, "Where the viewer draws it.")
    y: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name or ":" in self.name:
            raise ParameterError("name", "it must be text with no colon")
        if ":" in self.kind:  # By its module's name, a resumed run finds the copy of its file.
            cls = self._class()
            object.__setattr__(self, "kind", f"{cls.__module__}:{cls.__name__}")
        elif self.kind.lower() in (*MEDIA, BACKBONE):
            object.__setattr__(self, "kind", self.kind.lower())

    def medium(self) -> Medium:
        cls = self._class()
        hints = options_of(cls)
        values = {}
        with about("options"):
            refuse_unknown(self.options, hints)
            for key, value in self.options.items():
                with about(key):
                    values[key] = convert(value, required(hints[key]))
        return cls(stations=self.stations, **values)

    def _class(self) -> type[Medium]:
        if self.kind in MEDIA:
            return MEDIA[self.kind]
        with about("kind"):
            try:
                return load_class(self.kind, Medium, "torpor.media")
            except ValueError:
                if ":" in self.kind:
                    raise
                hint = suggestion(self.kind, [*MEDIA, BACKBONE])
                raise ScenarioError(f"there is no kind '{self.kind}'; {hint}") from None


def options_of(cls: type[Medium]) -> dict[str, Any]:
    """The type of each. Other fields may have annotations that only a type checker can read."""
    given = {field.name: field.type for field in dataclasses.fields(cls) if field.init}
    del given["stations"]
    scope = vars(sys.modules[cls.__module__])
    return get_type_hints(SimpleNamespace(__annotations__=given), scope, include_extras=True)


@dataclass(frozen=True)
class UnitDefaults(Parameters):
    mode: Literal["router", "bridge"] = parameter("router", "Bridges must form no loop.")
    buffer: Size = parameter("64kB", "Before its processor, and at each port.", positive=True)
    processing: Time = parameter("50us", "For each packet.", positive=True)
    delay: Time = parameter("10us", "From a port to the processor.", positive=True)
    fragment: bool = parameter(True, "Or else it drops what is too large for the next medium.")


@dataclass(frozen=True, kw_only=True)
class UnitSettings(UnitDefaults):
    name: str = parameter()
    ports: tuple[str, ...] = parameter(help="Two or more, each as SUBNETWORK:STATION.")
    x: float | None = parameter(None, "Where the viewer draws it.")
    y: float | None = None
