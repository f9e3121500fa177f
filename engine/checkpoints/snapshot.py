"""What the engine adds to a checkpoint, and how a simulation is brought back from one."""

from __future__ import annotations

import warnings
from bisect import bisect_right
from collections.abc import Callable
from typing import Any

from torpor.engine.checkpoints.blueprint import (
    Blueprint,
    created_rows,
    directory,
    fill,
    fill_created,
)
from torpor.engine.checkpoints.inputs import inputs_of, refuse_other
from torpor.engine.contract.coupled import Coupled
from torpor.engine.contract.loading import find_class
from torpor.engine.kernel.builder import Structure
from torpor.engine.kernel.loop import Kernel
from torpor.engine.schedule.agenda import spilled_by
from torpor.migrations.bgp import stop_keepalives
from torpor.migrations.names import present_name
from torpor.migrations.sets import keep_table_order
from torpor.store import FolderError, PagingWarning, UnstorableError
from torpor.store.checkpoints.chain import Checkpoint, CheckpointWriter
from torpor.store.checkpoints.classes import adopt, catalogue
from torpor.store.checkpoints.segments import SegmentWriter

COUNTERS = ("microstep", "events", "model_count", "history", "work_before_instant")


class Snapshots:
    """Takes a simulation's checkpoints. It is made between laying out the model and starting it."""

    def __init__(
        self, writer: CheckpointWriter, kernel: Kernel, structure: Structure, top: Coupled
    ) -> None:
        self._writer, self._kernel, self._structure = writer, kernel, structure
        self._inputs = inputs_of(top)
        self._migration: dict[str, Any] = {}  # What must stay in the clock of an upgraded run.
        self._blueprint = Blueprint(kernel.models, structure.kinds)
        self.columns: dict[str, Any] = {}  # More to keep, which never changes.
        self._saved_changes = -1
        self._warned = False

    def take(self, given: dict[str, Any]) -> None:
        """What is `given` joins the clock."""
        kernel, codec = self._kernel, self._kernel.data.codec
        program = self._structure.program
        agendas = kernel.timers.agenda, kernel.mail.agenda
        spilled = [run for agenda in agendas for run in agenda.spilled()]
        clock = {name: getattr(kernel, name) for name in COUNTERS} | {
            **given,
            "now": kernel.now,
            "end": kernel.turn.end,
            "serial": kernel.mail.serial,
            "next_id": kernel.models.next_id,
            "next_chunk": kernel.data.spill.next_number,
            "changes": self._structure.changes,
            "couplings": self._structure.wiring.count,
            "meshed": self._structure.wiring.meshed,
            **kernel.turn.books.dump(),
            "records": kernel.turn.recorder.dump(),
            "bulletin": kernel.mail.notices.dump(),
            "inputs": program.variables.inputs | self._inputs,
            "program": program.dump(),
            "sites": self._structure.kinds.sites,
            **self._migration,
        }
        with self._writer.taking(kernel.data, spilled) as (segment, full):
            segment.write("clock", codec.pack(clock))
            segment.write("schedule", codec.pack([agenda.dump() for agenda in agendas]))
            if full or self._saved_changes != self._structure.changes:
                self._write_structure(segment, full)
            segment.write("classes", codec.pack(catalogue(codec)))
        self._saved_changes = self._structure.changes

    def restore(self, checkpoint: Checkpoint, clock: dict[str, Any], is_branch: bool) -> None:
        kernel, data = self._kernel, self._kernel.data

        def read(name: str) -> Any:
            return data.codec.unpack(checkpoint.document(name))

        self._blueprint.refuse_other(read("outline"))
        outside = clock["program"]
        changed = outside["values"].keys() | outside["refusals"].keys()
        inputs = {key: each for key, each in clock["inputs"].items() if key not in changed}
        if not is_branch:
            refuse_other(inputs, self._structure.program.variables.inputs | self._inputs)
        elif clock["seed"] != kernel.turn.seed:
            outside["generators"] = {}
        self._migration = clock["migration"]
        keep_table_order(data, self._migration)
        adopt(data.codec, read("classes"), self._resolve)
        if clock["changes"]:
            self._restore_structure(checkpoint, read)
        kernel.advance(clock["now"])
        self._structure.program.restore(outside)
        kernel.turn.books.load(clock)
        kernel.turn.recorder.load(clock["records"])
        kernel.mail.notices.load(clock["bulletin"])
        for name in COUNTERS:
            setattr(kernel, name, clock[name])
        kernel.turn.end, kernel.mail.serial = clock["end"], clock["serial"]
        kernel.models.next_id = data.expected_ids = clock["next_id"]
        self._structure.changes = self._saved_changes = clock["changes"]
        wiring = self._structure.wiring
        wiring.count, wiring.meshed = clock["couplings"], clock.get("meshed", wiring.meshed)
        data.spill.next_number = clock["next_chunk"]

        timers, messages = read("schedule")
        data.blocks.reserve(data.expected_ids)
        checkpoint.restore(data, _is_in(spilled_by(timers) + spilled_by(messages)))
        self._writer.continue_from(checkpoint, data)
        kernel.timers.agenda.load(timers)
        kernel.mail.agenda.load(messages)
        stop_keepalives(data, clock)
        self._refuse_edited_waits(clock.get("sites", {}))

    def _refuse_edited_waits(self, stored: dict[int, Any]) -> None:
        data, gone = self._kernel.data, stored.keys() - self._structure.kinds.sites.keys()
        for id in range(data.expected_ids if gone else 0):
            if (record := data.peek(id)) is None or record.attachment is None:
                continue
            waiting = record.attachment.describe(data.codec, stored).get("waiting", ())
            for frame in (f for each in waiting for f in each["frames"] if f["site"] in gone):
                raise FolderError(
                    f"{frame['method']} has been edited, and {self._kernel.models.name_of(id)} "
                    f"waits in it, at what was {frame['line']}; undo the edit, or start a new run"
                )

    def _write_structure(self, segment: SegmentWriter, full: bool) -> None:
        codec, models = self._kernel.data.codec, self._kernel.models
        segment.write("directory", codec.pack(directory(models)))
        for rows in created_rows(models):
            self._kernel.data.watch.count_access(False)
            segment.write("places", rows)
        if full:
            segment.write("outline", codec.pack(self._blueprint.outline))
            for name, column in self.columns.items():
                segment.write_column(name, column)
        built = {entry.get("ids") for entry in self._blueprint.outline}
        for place in models.places_in_memory(created=False):
            if place.labels is not None and (full or place.ids not in built):
                segment.write_column(f"labels {place.ids.start}", place.labels.values)
            if place.roles is not None and full:
                segment.write_column(f"roles {place.ids.start}", place.roles.column)
        if not self._structure.changes:
            return
        try:
            structure, columns = self._blueprint.dump()
            for number, column in enumerate(columns):
                segment.write_column(f"couplings {number}", column)
        except UnstorableError as error:
            structure = {"refused": f"a behaviour made during the run cannot be stored: {error}"}
            if not self._warned:
                message = (
                    f"this checkpoint can be inspected, but not resumed; {structure['refused']}"
                )
                warnings.warn(message, PagingWarning, stacklevel=1)
            self._warned = True
        segment.write("structure", codec.pack(structure))

    def _restore_structure(self, checkpoint: Checkpoint, read: Callable[[str], Any]) -> None:
        structure, models = read("structure"), self._kernel.models
        if "refused" in structure:
            raise FolderError(f"the checkpoint cannot be resumed: {structure['refused']}")
        for place in list((models.root.children or {}).values()):
            models.remove(place)
        models.next_id = 0
        fill(models, read("directory"), checkpoint)
        columns = [checkpoint.column(f"couplings {n}") for n in range(structure.get("columns", 0))]
        self._blueprint.load(structure, columns, self._resolve)
        fill_created(models, checkpoint, self._make_room)
        self._blueprint.load_large(structure, columns)

    def _make_room(self) -> None:
        self._kernel.data.watch.count_access(True)
        self._structure.make_room()

    def _resolve(self, module: str, name: str) -> Any:
        if (
            found := find_class(*present_name(module, name), self._blueprint.state_classes())
        ) is None:
            raise FolderError(f"the checkpoint needs {name} of the module {module}, which is gone")
        return found


def _is_in(runs: list[range]) -> Callable[[int], bool]:
    ordered = sorted((run for run in runs if run), key=lambda run: run.start)
    starts = [run.start for run in ordered]
    return lambda number: bool(starts) and number in ordered[bisect_right(starts, number) - 1]
