"""The faults that a branch adds: to a Network's plan, or as orders to routers."""

from collections import Counter
from typing import Any

from torpor.engine import NEVER, Coupled, Simulation, format_time
from torpor.engine.checkpoints.inputs import digest_alone
from torpor.nodes import Network
from torpor.nodes.faults import schedule_faults
from torpor.parameters import ParameterError
from torpor.runs.scenario import end_of_run

ONLY_ADDED = "a branch keeps the faults that its run had planned, and can add others after them"


def known_faults(model: Coupled, stored: bytes | None) -> int:
    """How many of a Network's faults are those whose digest the checkpoint has."""
    faults = model.plan.faults if isinstance(model, Network) else ()
    for count in range(len(faults), -1, -1):
        if stored is None or digest_alone(faults[:count]) == stored:
            return count
    raise ParameterError("events", ONLY_ADDED)


def orders_in(model: Coupled) -> list[Any]:
    """Those that the operators of a routed network have."""
    operators: Any = model.components.get("operator")
    return [order for state in getattr(operators, "states", ()) for order in state.orders]


def added_orders(before: list[Any], after: list[Any]) -> list[Any]:
    left, added = Counter(map(repr, before)), []
    for order in after:
        left[repr(order)] -= 1
        added += [order] * (left[repr(order)] < 0)
    if +left:
        raise ParameterError("events", f"{ONLY_ADDED}, which do not overlap them")
    return added


def plan(simulation: Simulation, known: int, their_seed: int, orders: list[Any]) -> None:
    model = simulation.model
    faults, epoch = model.plan.faults if isinstance(model, Network) else (), end_of_run(0, model)
    times = [*(epoch + fault.at for fault in faults[known:]), *(order.time for order in orders)]
    if times and simulation.is_past(min(times)):
        raise ParameterError(
            "events",
            f"the fault at {format_time(min(times) - epoch)} is in the past, since the run has "
            f"been through {format_time(simulation.now - epoch)}; give a later time",
        )
    if isinstance(model, Network) and faults[known:]:
        first = simulation.models.select("node").ids.start
        schedule_faults(model.plan, simulation.turn, first, known, their_seed)
    for order in orders:
        port = f"{simulation.models.name_of(order.model)}.commands"
        simulation.inject(port, order.command, order.time)
    if orders or (times and getattr(model, "underlay", None)):
        _keep_routers_going(simulation, max(times))


def _keep_routers_going(simulation: Simulation, until: int) -> None:
    """Their transducer ends the run when no work is left, and may have done so already."""
    from torpor.models.routing.frame.messages import FRAME_DELAY  # Other runs do without it.

    simulation.turn.end = NEVER
    simulation.inject("transducer.work", 1)
    simulation.inject("transducer.work", -1, until + FRAME_DELAY)
