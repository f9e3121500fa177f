"""Attacks on BGP and defences against them, and what one needs to write another."""

from torpor.models.routing.bgp import Relation
from torpor.models.routing.hijack.attacks import (
    ATTACKS,
    Announce,
    Attack,
    Leak,
    Withdraw,
)
from torpor.models.routing.hijack.defences import DEFENCES, Aspa, Defence, Otc, Route, Rov
from torpor.models.routing.hijack.trials import Roa, Trial

__all__ = [
    "ATTACKS",
    "DEFENCES",
    "Announce",
    "Aspa",
    "Attack",
    "Defence",
    "Leak",
    "Otc",
    "Relation",
    "Roa",
    "Route",
    "Rov",
    "Trial",
    "Withdraw",
]
