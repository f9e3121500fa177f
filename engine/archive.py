"""The names and states of a saved simulation, readable without any of its code."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from torpor.engine.errors import ContractError
from torpor.engine.names import Labels, ModelRepository, Place
from torpor.engine.time import NEVER, SECOND
from torpor.store import Database, DataRepository, StoreError
from torpor.store.plain import as_json, catalogue, read_as_plain


def write_archive(models: ModelRepository, data: DataRepository) -> None:
    data.flush()
    data.database.write_document("classes", data.codec.pack(catalogue(data.codec)))
    data.database.write_document("models", data.codec.pack(_directory(models)))
    data.database.sync()


class Archive:
    """Opens the store of a simulation that was saved."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._data = DataRepository(Database(path, readonly=True), None)
        with self._reading():
            read_as_plain(self._data.codec, self._document("classes"))
            self.models = _models_in(self._document("models"))

    def find(self, name: str) -> int:
        """The id of the model with this name, or of the node with this label."""
        for place in self.models.atomics():
            if place.labels is not None and (member := place.member(name)) is not None:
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
        record = self._record(id)
        return {
            "model": self.models.name_of(id),
            "id": id,
            "kind": self.models.kind_of(id),
            "last_transition_s": record.last / SECOND,
            "next_transition_s": None if record.timer == NEVER else record.timer / SECOND,
            "state": as_json(record.state),
        }

    def close(self) -> None:
        self._data.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _record(self, id: int) -> Any:
        with self._reading():
            record = self._data.peek(id)
        if record is None:
            raise ContractError(f"'{self.models.name_of(id)}' was removed during the run")
        return record

    def _document(self, name: str) -> Any:
        packed = self._data.database.read_document(name)
        if packed is None:
            raise StoreError(f"the simulation in {self._path} was never saved")
        return self._data.codec.unpack(packed)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except StoreError:
            self.close()
            raise
        except Exception as error:  # Damaged bytes can make the codec raise nearly anything.
            self.close()
            raise StoreError(f"the store {self._path} is damaged: {error!r}") from error


def _directory(models: ModelRepository) -> list[dict[str, Any]]:
    rows: dict[Place | None, int] = {None: -1}
    entries = []
    for row, place in enumerate(models.root.walk()):
        rows[place] = row
        entry = {"name": place.name, "parent": rows[place.parent], "kind": place.kind}
        if place.children is None:
            labels = None if place.labels is None else place.labels.values
            entry |= {"ids": place.ids, "indexed": place.indexed, "labels": labels}
        entries.append(entry)
    return entries


def _models_in(entries: list[dict[str, Any]]) -> ModelRepository:
    models = ModelRepository(entries[0]["kind"])
    places = [models.root]
    for entry in entries[1:]:
        place = Place(entry["name"], places[entry["parent"]], entry["kind"])
        if "ids" in entry:
            place.ids, place.indexed = entry["ids"], entry["indexed"]
            place.labels = None if entry["labels"] is None else Labels(entry["labels"])
        else:
            place.children = {}
        models.add(place)
        places.append(place)
    return models
