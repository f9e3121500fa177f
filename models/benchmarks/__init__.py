"""The standard synthetic workloads of discrete-event simulation."""

from torpor.models.benchmarks.devstone import Seeder, Stone, StoneKind, devstone
from torpor.models.benchmarks.phold import LogicalProcess

__all__ = ["LogicalProcess", "Seeder", "Stone", "StoneKind", "devstone"]
