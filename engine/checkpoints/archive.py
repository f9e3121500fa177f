"""The names and states in a checkpoint, readable without any of its code."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from torpor.engine.checkpoints.blueprint import fill, fill_created
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import NEVER, SECOND
from torpor.engine.structure.names import ModelRepository
from torpor.migrations.sets import read_journals
from torpor.store import Database, DataRepository, StoreError
from torpor.store.checkpoints.chain import Checkpoint, ranks_in
from torpor.store.codec.plain import as_json, read_as_plain
from torpor.store.disk.files import damaged
from torpor.store.pager.record import Record

MOST_RESIDENT_PLACES = 1000
MERGES: dict[str, Any] = {"now": max, "events": sum, "model_count": sum}  # Over the ranks.


class Archive:
    """Opens the last checkpoint in a folder. `clock` has its `now`, `events` and `model_count`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._parts: list[Checkpoint] = []
        self._data = DataRepository(Database(), None)
        self.models = ModelRepository()
        self._records: dict[int, Record] = {}
        codec = self._data.codec
        read_journals(codec)
        with self._reading():
            for rank in range(ranks_in(folder)):
                self._parts.append(checkpoint := Checkpoint(folder, rank))
                read_as_plain(codec, codec.unpack(checkpoint.document("classes")))
            clocks = [codec.unpack(part.document("clock")) for part in self._parts]
            self.clock = clocks[0] | {
                key: merge(clock[key] for clock in clocks) for key, merge in MERGES.items()
            }
            entries = codec.unpack(checkpoint.document("directory"))
            self.models.root.kind = entries[0]["kind"]
            fill(self.models, entries, checkpoint)
            fill_created(self.models, checkpoint, self._make_room)

    def find(self, name: str) -> int:
        """The id of the model with this name, or of the node with this label or index."""
        for place in self.models.each_atomic():
            is_of_nodes = place.labels is not None or place.path == "node"
            if is_of_nodes and (member := place.member(name)) is not None:
                return place.ids[member]
        return self.models.id_of(name)

    def state(self, id: int) -> Any:
        """A model's state, with `Fields` for dataclasses and names for enum members."""
        return self._record(id).state

    def state_class(self, id: int) -> str:
        """The full name of the class that a model's state had."""
        name: str = type(self.state(id)).class_name
        return name

    def describe(self, id: int) -> dict[str, Any]:
        """All about one model, in values that JSON can hold."""
        record, sites = self._record(id), self.clock.get("sites", {})
        return {
            "model": self.models.name_of(id),
            "id": id,
            "kind": self.models.kind_of(id),
            "last_transition_s": record.last / SECOND,
            "next_transition_s": None if record.timer == NEVER else record.timer / SECOND,
            **(record.attachment.describe(self._data.codec, sites) if record.attachment else {}),
            "state": as_json(record.state),
        }

    def close(self) -> None:
        for part in self._parts:
            part.close()
        self.models.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _make_room(self) -> None:
        if self.models.paged is None and len(self.models.resident) > MOST_RESIDENT_PLACES:
            self.models.start_paging(None)

    def _record(self, id: int) -> Record:
        if id not in self._records:
            with self._reading():
                for packed in filter(None, (part.record(id) for part in self._parts)):
                    self._records[id] = self._data.unpack(id, packed)
        if id not in self._records:
            raise ContractError(f"'{self.models.name_of(id)}' was removed during the run")
        return self._records[id]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Bytes that we did not write can make the codec raise anything.
            self.close()
            if isinstance(error, StoreError):
                raise
            raise damaged(self._folder, repr(error)) from error
