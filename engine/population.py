"""Atomic models of one kind with consecutive ids. A model added on its own is a population too."""

from __future__ import annotations

from typing import Any

from torpor.engine.couplings import Fanout
from torpor.engine.kind import Kind


class Population:
    def __init__(self, kind: Kind, first: int, count: int) -> None:
        self.kind = kind
        self.first = first
        self.stop = first + count
        self.fanouts = [Fanout() for _ in kind.outputs]
        self.ledger: Any = None  # The profiler's, for its kind.
