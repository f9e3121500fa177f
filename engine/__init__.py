"""Parallel DEVS: the model contract, and the simulator that runs it."""

from torpor.engine.checkpoints.archive import Archive
from torpor.engine.contract.atomic import Atomic, Behaviour
from torpor.engine.contract.bag import Bag
from torpor.engine.contract.context import Context
from torpor.engine.contract.coupled import Coupled
from torpor.engine.contract.errors import ContractError, ModelError, ModelWarning
from torpor.engine.contract.intset import IntSet
from torpor.engine.contract.loading import load_class, load_kind
from torpor.engine.contract.machine import (
    Interrupt,
    MachineState,
    Phase,
    StateMachine,
    always,
    arrived,
    timed_out,
)
from torpor.engine.contract.sealing import seal
from torpor.engine.contract.statistics import Count, Histogram, Quantiles, Tally, TimeSeries
from torpor.engine.contract.streams import Stream
from torpor.engine.contract.time import MS, NEVER, NS, SECOND, US, nanoseconds
from torpor.engine.simulation import COMPILED, Simulation
from torpor.engine.structure.names import ModelRepository
from torpor.engine.watching.observer import Message, Transition
from torpor.engine.watching.readings import Measure, Readings
from torpor.parameters import suggestion
from torpor.store.codec.plain import as_json
from torpor.units import Rate, Size, Time
from torpor.units.formatting import format_time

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
    "Behaviour",
    "Context",
    "ContractError",
    "Count",
    "Coupled",
    "Histogram",
    "IntSet",
    "Interrupt",
    "MachineState",
    "Measure",
    "Message",
    "ModelError",
    "ModelRepository",
    "ModelWarning",
    "Phase",
    "Quantiles",
    "Rate",
    "Readings",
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
    "as_json",
    "format_time",
    "load_class",
    "load_kind",
    "nanoseconds",
    "seal",
    "suggestion",
    "timed_out",
]
