"""The earliest time at which any model of this rank can send, unless input comes first."""

import numpy as np

from torpor.engine.contract.atomic import Atomic
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import NEVER, nanoseconds
from torpor.engine.schedule.agenda import Agenda
from torpor.store.disk import columns
from torpor.store.pager.record import Record
from torpor.store.pager.spill import Spill
from torpor.units.formatting import format_time


class Promises:
    """A model's promise is its timer, or its `quiet_until` if that is later."""

    def __init__(self, ids: int, spill: Spill) -> None:
        self._column = columns.resized(np.empty(0, np.int64), ids)
        self._times = self._column.data  # Each is one more than the promise, so that 0 is none.
        self._agenda = Agenda(spill, False)

    def note(self, record: Record, behaviour: Atomic) -> None:
        time = max(record.timer, nanoseconds(behaviour.quiet_until(record.state)))
        if time == NEVER:
            self._times[record.id] = NEVER
        elif time + 1 != self._times[record.id]:
            self._times[record.id] = time + 1
            self._agenda.push(time, record.id, 0, None, 0)

    def check(self, id: int, now: int) -> None:
        """The model has just sent."""
        if now < (promised := self._times[id] - (self._times[id] != NEVER)):
            raise ContractError(
                f"it sends now, though its quiet_until announced {format_time(promised)}"
            )

    def earliest(self) -> int:
        agenda = self._agenda
        while agenda.time != NEVER and agenda.time + 1 != self._times[agenda.key]:
            agenda.pop()
        return agenda.time
