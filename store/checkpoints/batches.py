"""Records in a checkpoint, about a page of them at a time.

A batch is a count (2 bytes), the ids (4 each), where each record starts (2 each), and the records.
All are little-endian. Only its last record may pass the page.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator

from torpor.store import native
from torpor.store.pager.blocks import Blocks

BATCH_BYTES, ENTRY_BYTES = 4096, 6


def in_batches(entries: Iterable[tuple[int, bytes]]) -> Iterator[bytes]:
    """From records with their ids."""
    ids: list[int] = []
    records: list[bytes] = []
    size = 0
    for id, record in entries:
        ids.append(id)
        records.append(record)
        size += len(record)
        del record  # A large one must not be held beside its batch.
        if size > BATCH_BYTES:
            yield _emptied_into_batch(ids, records)
            size = 0
    if ids:
        yield _emptied_into_batch(ids, records)


def restore(batch: bytes, blocks: Blocks, discarded: set[int]) -> None:
    """Add those of its records that no later checkpoint has replaced or removed."""
    ids = ids_in(batch)
    for position in range(len(ids)):
        if not blocks.has(ids[position]) and ids[position] not in discarded:
            blocks.put(ids[position], record_in(batch, position))


def ids_in(batch: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{_short(batch, 0)}I", batch, 2)


def id_bytes_in(batch: bytes) -> bytes:
    return batch[2 : 2 + 4 * _short(batch, 0)]


def record_in(batch: bytes, position: int) -> bytes:
    count = _short(batch, 0)
    at = 2 + 4 * count + 2 * position
    stop = len(batch) if position + 1 == count else _short(batch, at + 2)
    return native.part(batch, _short(batch, at), stop)


def _emptied_into_batch(ids: list[int], records: list[bytes]) -> bytes:
    starts = [2 + ENTRY_BYTES * len(ids)]
    for position in range(len(ids) - 1):
        starts.append(starts[position] + len(records[position]))
    batch = b"".join([struct.pack(f"<H{len(ids)}I{len(ids)}H", len(ids), *ids, *starts), *records])
    ids.clear()
    records.clear()
    return batch


def _short(batch: bytes, at: int) -> int:
    return batch[at] | batch[at + 1] << 8
