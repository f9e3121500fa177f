"""The address plan: routers are numbered AS by AS, and each AS has one prefix."""

from array import array
from bisect import bisect_right
from dataclasses import dataclass

from torpor.engine import Atomic


@dataclass(frozen=True, slots=True)
class AddressPlan:
    numbers: "array[int]"  # The AS number of each AS.
    firsts: "array[int]"  # The index of each AS's first router, and last the number of routers.
    metric_scale: float  # OSPF's metric is a whole number: a link's cost times this.

    def address_of(self, router: int) -> tuple[int, int]:
        system = bisect_right(self.firsts, router) - 1
        return system, router - self.firsts[system]


class Registry(Atomic):
    """Does nothing but hold the plan, so that a saved run's addresses can be read."""

    State = AddressPlan
