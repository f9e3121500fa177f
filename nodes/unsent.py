"""The messages that a node has posted, and whose last bit has yet to leave it."""

from __future__ import annotations

from torpor.store import native

POSTED_AT, TO_AT, ENTRY = 8, 16, 20  # In an entry, which starts with the time when it leaves.
FEWEST_PRUNED = 32 * ENTRY
EMPTY_BYTES, PEER_BYTES = 160, 100


class Unsent:
    """Each has the time when it leaves, the time for which it was posted, and its receiver."""

    def __init__(self, packed: bytes) -> None:
        self.last = 0  # When all will have left.
        self._entries = bytearray()
        self._by_peer: dict[int, int] | None = None  # When the latest for each leaves.
        self._prune_at = max(FEWEST_PRUNED, 2 * len(packed))
        for leaves, posted, to in _split(packed) if packed else ():
            self.add(leaves, posted, to, 0)

    def add(self, leaves: int, posted: int, to: int, now: int) -> None:
        if len(self._entries) >= self._prune_at:
            self._prune(now)
        entry = native.blank_bytes(ENTRY)
        native.set_number(entry, 0, leaves, POSTED_AT)
        native.set_number(entry, POSTED_AT, posted, TO_AT - POSTED_AT)
        native.set_number(entry, TO_AT, to, ENTRY - TO_AT)
        self._entries += entry
        self.last = max(self.last, leaves)
        if self._by_peer is not None:
            self._by_peer[to] = leaves

    def free_at(self, to: int) -> int:
        """When the link to this peer has sent all that waits for it."""
        if self._by_peer is None:
            self._by_peer = {peer: leaves for leaves, _, peer in _split(self.pack())}
        return self._by_peer.get(to, 0)

    def after(self, now: int) -> list[tuple[int, int, int]]:
        return [entry for entry in _split(self.pack()) if entry[0] > now]

    def pack(self) -> bytes:
        return bytes(self._entries)

    def size(self) -> int:
        peers = 0 if self._by_peer is None else len(self._by_peer)
        return EMPTY_BYTES + len(self._entries) + PEER_BYTES * peers

    def _prune(self, now: int) -> None:
        kept, self._entries, self._by_peer = self.after(now), bytearray(), None
        self._prune_at = max(FEWEST_PRUNED, 2 * ENTRY * len(kept))
        for leaves, posted, to in kept:
            self.add(leaves, posted, to, now)


def _split(packed: bytes) -> list[tuple[int, int, int]]:
    return [
        (
            native.number_at(packed, at, POSTED_AT),
            native.number_at(packed, at + POSTED_AT, TO_AT - POSTED_AT),
            native.number_at(packed, at + TO_AT, ENTRY - TO_AT),
        )
        for at in range(0, len(packed) - ENTRY + 1, ENTRY)
    ]
