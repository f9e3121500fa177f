"""A Simulation of which this process has one part. Every rank makes the same calls."""

from functools import partial
from typing import Any, NoReturn

from torpor.engine.contract.atomic import Atomic
from torpor.engine.contract.coupled import Coupled
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.loading import find_class
from torpor.engine.ranks.mpi import MpiTeam
from torpor.engine.ranks.partition import checksum, lookahead, partition
from torpor.engine.ranks.promises import Promises
from torpor.engine.ranks.sharing import SharedStates, Sharing
from torpor.engine.ranks.windows import Windows
from torpor.engine.ranks.wire import Wire
from torpor.engine.schedule.border import Border
from torpor.engine.simulation import BRIDGED, Simulation
from torpor.store import FolderError
from torpor.store.checkpoints.chain import Checkpoint
from torpor.store.disk import columns


class SplitSimulation(Simulation):
    """`now`, the states, the fingerprint and the profile are the whole's. Counts are this rank's.

    What leaves the top model reaches the listeners of rank 0.
    """

    team: MpiTeam

    def __init__(self, model: Coupled, team: MpiTeam, announced: bool, **options: Any) -> None:
        self.team, self._now = team, 0
        super().__init__(model, **options)
        self._now = max(team.gather(self._kernel.now))
        self.windows.deliver()
        self._write_records()
        kinds = [type(place.detail.kind.behaviour) for place in self.models.atomics()]
        if announced and any(kind.quiet_until is not Atomic.quiet_until for kind in kinds):
            self._kernel.promises = self._first_promises()

    @property
    def now(self) -> int:
        return self._now

    def step(self) -> NoReturn:
        raise ContractError("ranks run in windows, and cannot take single steps")

    def peek(self) -> int:
        return int(min(self.team.gather(super().peek())))

    def state(self, name: str) -> Any:
        self.models.id_of(name)
        (state,) = self.states(name)
        return state

    def _lay_out(self, model: Coupled, zero_delay_limit: int, last: Checkpoint | None) -> None:
        super()._lay_out(model, zero_delay_limit, last)
        team, kernel = self.team, self._kernel
        if self.bridged:
            raise ContractError(f"--ranks: {BRIDGED}, which cannot be split over ranks")
        if last is None:
            owners = partition(self.models, self._structure.groups(), team.size)
        elif len(owners := last.column("owners")) != self.models.next_id:
            raise FolderError("the model is not the one in the checkpoint: its size differs")
        if len(set(team.gather(checksum(owners)))) > 1:
            raise ContractError("the ranks have built different models; give all the same files")
        if self._snapshots is not None:
            self._snapshots.columns["owners"] = owners
        self.recorder.kernel = kernel
        kernel.mail.border = Border(owners, team.rank, team.size)
        classes = [
            cls for place in self.models.atomics() for cls in place.detail.kind.state_classes
        ]
        self._wire = Wire(self.data.codec, team.size, partial(find_class, local=classes))
        self._sharing = Sharing(team, self._wire)
        self._states = SharedStates(self.models, self.data, self._sharing)
        least = lookahead(self.models, owners)
        self.windows = Windows(kernel, team, self._wire, least, self._tell_listeners)
        columns.release()

    def _emit(self, outputs: list[tuple[int, int, Any]]) -> None:
        when = self._kernel.now, self._kernel.microstep
        self.windows.outputs += [(*when, *output) for output in outputs]

    def _advance(self, until: int) -> bool:
        if any(self.team.gather(self._kernel.emit is not None)):
            self._kernel.emit = self._emit
        ended = self.windows.run(until)
        self._write_records()
        if ended:
            self._reach_end(until)
        self._now = max(self.team.gather(self._kernel.now))
        if ended:
            self._kernel.advance(self._now)
        return ended

    def _write_records(self) -> None:
        for row in self._sharing.by_id(self.recorder.take_held()):
            if self.team.rank == 0:
                self.recorder.add_held(row)

    def _first_promises(self) -> Promises:
        promises = Promises(self.models.next_id, self.data.spill)
        for place in self.models.atomics():
            for record in filter(None, map(self.data.peek, self._kernel.mail.local(place.ids))):
                promises.note(record, place.detail.kind.behaviour)
        return promises
