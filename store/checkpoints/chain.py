"""Checkpoints: a chain of segments, each with what changed since the one before.

`head.json` lists the chain, and replacing it is the moment at which a checkpoint is taken. Nothing
that it lists is ever written again, so neither paging nor a crash can damage the last checkpoint.
When the chain has grown to twice what a single segment would hold, it starts anew.

Each rank has a chain, in a folder of its number. One head lists them all, so they commit together.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from torpor.store.checkpoints.batches import id_bytes_in, ids_in, in_batches, record_in, restore
from torpor.store.checkpoints.segments import PIECE_BYTES, Segment, SegmentWriter, new_segment
from torpor.store.disk.files import Lock, read_json, write_json, writing
from torpor.store.errors import FolderError
from torpor.store.pager.repository import DataRepository
from torpor.store.pager.scan import Scan
from torpor.store.system import sync_folder

FORMAT = 5
HEAD = "head.json"
MAX_SEGMENTS = 64
SLACK_BYTES = 2**20


def has_checkpoint(folder: Path) -> bool:
    """Only the first checkpoint can be cut short before there is a head; a later one lost it."""
    return (folder / HEAD).exists() or any(path.stem != "000001" for path in folder.glob("*/*.seg"))


def ranks_in(folder: Path) -> int:
    return len(_chains(folder))


def _chains(folder: Path) -> list[dict[str, Any]]:
    if not has_checkpoint(folder):
        raise FolderError(f"there is no checkpoint in {folder}: it has no {HEAD}")
    return list(read_json(folder / HEAD, FORMAT)["ranks"])


class Checkpoint:
    """One rank's part of the last checkpoint, open for reading. Its segments are newest first."""

    def __init__(self, folder: Path, rank: int = 0) -> None:
        self.head = _chains(folder)[rank]
        self.segments: list[Segment] = []
        with ExitStack() as opened:
            for number, size in reversed(self.head["segments"]):
                self.segments.append(Segment(_segment_path(folder / str(rank), number), size))
                opened.callback(self.segments[-1].close)
            self.close = opened.pop_all().close

    def document(self, name: str) -> bytes:
        for segment in self.segments:
            for frame in segment.frames(name):
                return segment.payload(frame)
        raise FolderError(f"the checkpoint lacks its {name}")

    def beside(self, document: str, name: str) -> Iterator[bytes]:
        """The frames of one name that were written with the latest of a document."""
        segment = next(each for each in self.segments if any(each.frames(document)))
        return map(segment.payload, segment.frames(name))

    def column(self, name: str) -> NDArray[Any]:
        for segment in self.segments:
            if (column := segment.column(name)) is not None:
                return column
        raise FolderError(f"the checkpoint lacks its {name}")

    def record(self, id: int) -> bytes | None:
        for segment in self.segments:
            frames = segment.frames("ids", "records", "discarded")
            for frame in frames:
                if frame.name == "records" or id not in np.frombuffer(
                    segment.payload(frame), "<u4"
                ):
                    continue
                if frame.name == "discarded":
                    return None
                for batch in msgpack.unpackb(segment.payload(next(frames))):
                    if id in (ids := ids_in(batch)):
                        return record_in(batch, ids.index(id))
        return None

    def restore(self, data: DataRepository, chunks: Callable[[int], bool]) -> None:
        """Put every record, and the `chunks` that are wanted, into an empty repository's store."""
        discarded: set[int] = set()
        for segment in self.segments:
            for frame in segment.frames("records", "discarded", "chunks"):
                payload = segment.payload(frame)
                if frame.name == "discarded":
                    discarded.update(np.frombuffer(payload, "<u4").tolist())
                    continue
                for item in msgpack.unpackb(payload):
                    if frame.name == "records":
                        restore(item, data.blocks, discarded)
                    elif chunks(item[0]):
                        data.spill.put_packed(*item)
                    data.watch.count_accesses(len(item) // 64, True)
        data.blocks.note_saved()


class CheckpointWriter:
    """Adds checkpoints to a folder. `gather` waits for all ranks, and gives the value of each."""

    def __init__(
        self, folder: Path, rank: int, gather: Callable[[Any], list[Any]], read_only: bool = False
    ) -> None:
        self.folder = folder / str(rank)
        self._head = folder / HEAD if rank == 0 else None
        self._gather = gather
        self._lock = Lock(self.folder, read_only)
        self._chain: list[list[int]] = []  # The number and size of each segment, oldest first.
        self._whole = False  # Whether the chain and the marks in the repository make a whole.
        self._fixed_bytes = self._saved_chunks = 0

    def continue_from(self, checkpoint: Checkpoint, data: DataRepository) -> None:
        self._chain, self._fixed_bytes = checkpoint.head["segments"], checkpoint.head["fixed_bytes"]
        self._saved_chunks, self._whole = data.spill.next_number, True
        data.discarded = array("I")

    def size(self) -> int:
        return sum(size for _, size in self._chain)

    @contextmanager
    def taking(
        self, data: DataRepository, spilled: list[range]
    ) -> Iterator[tuple[SegmentWriter, bool]]:
        """Write the records and chunks; the caller adds its documents, and all if the flag says."""
        live = data.blocks.live_bytes + data.overflow.blocks.live_bytes + self._fixed_bytes
        live += sum(map(len, spilled)) * 4096
        full = not self._whole or len(self._chain) >= MAX_SEGMENTS
        full = full or self.size() > 2 * (live + data.resident_bytes // 2) + SLACK_BYTES
        number = self._chain[-1][0] + 1 if self._chain else 1
        path, self._whole = _segment_path(self.folder, number), False
        with new_segment(path) as segment:
            _write_records(segment, data, full)
            first = 0 if full else self._saved_chunks
            numbers = (n for run in spilled for n in range(max(first, run.start), run.stop))
            for piece in _pieces(((n, data.spill.packed(n)) for n in numbers), data):
                segment.write("chunks", msgpack.packb(piece))
            before = path.stat().st_size
            yield segment, full
        size = path.stat().st_size
        self._fixed_bytes = size - before if full else self._fixed_bytes
        self._commit([*([] if full else self._chain), [number, size]])
        data.blocks.note_saved()
        data.discarded = array("I")
        self._saved_chunks, self._whole = data.spill.next_number, True

    def close(self) -> None:
        self._lock.release()

    def _commit(self, segments: list[list[int]]) -> None:
        with writing(self.folder):
            sync_folder(self.folder)
            chains = self._gather({"segments": segments, "fixed_bytes": self._fixed_bytes})
            if self._head is not None:
                write_json(self._head, {"format": FORMAT, "ranks": chains})
            self._gather(None)
            self._chain = segments
            listed = {_segment_path(self.folder, number) for number, _ in segments}
            for path in set(self.folder.glob("*.seg")) - listed:
                path.unlink()


def _write_records(segment: SegmentWriter, data: DataRepository, full: bool) -> None:
    """No id is in a segment twice."""
    scan = Scan(data)
    stored = chain.from_iterable(map(scan.whole_records, data.blocks.numbers(not full)))
    batches = in_batches(chain(stored, _resident_records(scan, data, full)))
    for piece in _pieces(((0, batch) for batch in batches), data):
        segment.write("ids", b"".join(id_bytes_in(batch) for _, batch in piece))
        segment.write("records", msgpack.packb([batch for _, batch in piece]))
    if data.discarded and not full:
        segment.write("discarded", np.array(data.discarded, "<u4").tobytes())


def _resident_records(scan: Scan, data: DataRepository, full: bool) -> Iterator[tuple[int, bytes]]:
    for record in data.resident.records():
        if full or record.unsaved:
            yield record.id, scan.whole_record(record)
            record.unsaved = False


def _pieces(
    items: Iterable[tuple[int, bytes]], data: DataRepository
) -> Iterator[list[tuple[int, bytes]]]:
    piece, size = [], 0
    for item in items:
        data.watch.count_access(False)
        piece.append(item)
        size += len(item[1])
        if size >= PIECE_BYTES:
            yield piece
            piece, size = [], 0
    if piece:
        yield piece


def _segment_path(folder: Path, number: int) -> Path:
    return folder / f"{number:06d}.seg"
