"""All that is known of one model."""

from __future__ import annotations

from typing import Any

from torpor.store import native
from torpor.store.pager.attachment import Attachment

NEVER = 2**63 - 1
_NEVER = NEVER  # A C variable, which other modules cannot import.


class Record:
    """A model's state, with the variables that the simulator keeps for it."""

    def __init__(self, id: int, state: Any) -> None:
        self.reset(id, state)

    def reset(self, id: int, state: Any) -> None:
        self.id = id
        self.hold(state)

        # Stored with the state.
        self.last = 0  # The time of the latest transition.
        self.timer = _NEVER  # The time of the next internal transition.
        self.alarm = _NEVER  # The earliest entry that the schedule holds for this model,
        self.later_alarm = _NEVER  # and the one after it.
        self.draws = 0  # The position in its random stream.
        self.size = 0  # Bytes of heap.
        self.loads = 0  # How often it has been loaded.
        self.attachment: Attachment | None = None

        # Kept only while it is resident.
        self.population: Any = None
        self.discount = 0  # Bytes that it shares now, but would not after a load.
        self.unchecked = False  # Whether part of its state has been touched, and not walked.
        self.deferrals = 0  # How many transitions in a row have put that off.
        self.unsaved = True  # Whether the latest checkpoint lacks this version.
        self.history = 0  # The policy's: how long it last slept, or when it was woken or loaded.
        self.candidate = -1  # Its place in the pool of victims.
        self.chain: Record | None = None  # The next record in its bucket of the residents.

    def hold(self, state: Any) -> None:
        self.state = state
        native.untrack(state)  # It is a tree.

    def prefetch(self) -> None:
        """It is declared `nogil`, or else Cython would touch these two to count a reference."""
        native.prefetch_object(self.state)
        native.prefetch_object(self.attachment)
