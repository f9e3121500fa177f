"""Parallel DEVS: the model contract, and the simulator that runs it."""

from torpor.engine.archive import Archive
from torpor.engine.atomic import Atomic
from torpor.engine.bag import Bag
from torpor.engine.context import Context
from torpor.engine.coupled import Coupled
from torpor.engine.errors import ContractError, ModelError
from torpor.engine.loading import load_kind
from torpor.engine.machine import (
    Interrupt,
    MachineState,
    Phase,
    StateMachine,
    always,
    arrived,
    timed_out,
)
from torpor.engine.names import ModelRepository
from torpor.engine.observer import Message, Transition
from torpor.engine.simulation import COMPILED, Simulation
from torpor.engine.statistics import Count, Histogram, Quantiles, Tally, TimeSeries
from torpor.engine.streams import Stream
from torpor.engine.time import MS, NEVER, NS, SECOND, US, format_time
from torpor.engine.units import Rate, Size, Time

__all__ = [
    "COMPILED",
    "MS",
    "NEVER",
    "NS",
    "SECOND",
    "US",
    "Archive",
    "Atomic",
    "Bag",
    "Context",
    "ContractError",
    "Count",
    "Coupled",
    "Histogram",
    "Interrupt",
    "MachineState",
    "Message",
    "ModelError",
    "ModelRepository",
    "Phase",
    "Quantiles",
    "Rate",
    "Simulation",
    "Size",
    "StateMachine",
    "Stream",
    "Tally",
    "Time",
    "TimeSeries",
    "Transition",
    "always",
    "arrived",
    "format_time",
    "load_kind",
    "timed_out",
]
