"""Refuses the keys of a description that would do nothing.

Those at the top are defaults, which a listed subnetwork, load or unit has unless it sets its own.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from torpor.engine import format_time
from torpor.runs import ParameterError, about
from torpor.scenarios.idle import refuse_idle
from torpor.scenarios.lans.internet import Internet
from torpor.scenarios.lans.settings import (
    BACKBONE,
    LoadSettings,
    SubnetworkSettings,
    UnitDefaults,
)

PLAIN_LOAD, PLAIN_UNIT = LoadSettings(), UnitDefaults()


def refuse_idle_keys(top: Any, internet: Internet) -> None:
    """`top` is the scenario. `internet` has what it lists or makes, with the defaults filled."""
    subnetworks, units = internet.subnetworks, internet.units
    is_alone = len(subnetworks) == 1
    if top.subnetworks:
        refuse_idle(top, ["count"], "where subnetworks are listed; leave it out", type(top))
    for at, each in enumerate(top.subnetworks):
        with about(f"subnetworks.{at}"):
            if each.kind == BACKBONE:
                reason = "in a backbone, whose stations are the routers of options.topology"
                refuse_idle(each, ["stations"], reason, top, SubnetworkSettings)
            for number, load in enumerate(each.loads):
                with about(f"loads.{number}"):
                    _refuse_early_stop(load, internet.ready_at)
                    for key, reason in _unread(load, is_alone):
                        refuse_idle(load, [key], reason, top.load, PLAIN_LOAD)

    media = [each for each in subnetworks if each.kind != BACKBONE]
    _refuse_unused(top, "stations", media, SubnetworkSettings(name="plain", kind="atm"))
    _refuse_unused(top, "buffer", subnetworks, SubnetworkSettings(name="plain", kind="atm"))
    with about("unit"):
        for key in vars(PLAIN_UNIT):
            _refuse_unused(top.unit, key, units, PLAIN_UNIT)
    loads = {load: dict(_unread(load, is_alone)) for each in subnetworks for load in each.loads}
    with about("load"):
        for load in loads:
            _refuse_early_stop(load, internet.ready_at)
        for key in vars(PLAIN_LOAD):
            if loads and all(key in unread for unread in loads.values()):
                refuse_idle(top.load, [key], next(iter(loads.values()))[key], PLAIN_LOAD)
            readers = (load for load, unread in loads.items() if key not in unread)
            _refuse_unused(top.load, key, readers, PLAIN_LOAD)


def _unread(load: LoadSettings, is_alone: bool) -> Iterator[tuple[str, str]]:
    """The keys that a load has no use for, and why."""
    if load.kind != "on-off":
        yield from ((key, "unless the load's kind is on-off") for key in ("on", "off"))
    if load.kind == "saturated":
        yield "rate", "in a saturated load, which sends all that it can; choose another kind"
    if load.to is not None:
        yield "remote", "beside `to`, which gets all the packets; give one of the two"
    elif is_alone and load.remote:
        yield "remote", "with one subnetwork; add another"


def _refuse_early_stop(load: LoadSettings, ready_at: int) -> None:
    """A saturated load sends a packet as it starts."""
    start = ready_at if load.start is None else load.start
    if load.stop is not None and load.stop < start + (load.kind != "saturated"):
        why = ", when the backbone is ready" * (start > 0 and load.start is None)
        raise ParameterError("stop", f"it must be after the start, {format_time(start)}{why}")


def _refuse_unused(defaults: object, key: str, users: Iterable[object], plain: object) -> None:
    if all(getattr(user, key) != getattr(defaults, key) for user in users):
        reason = "since nothing takes it as its default; set it where it is wanted"
        refuse_idle(defaults, [key], reason, plain)
