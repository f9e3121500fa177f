"""What a model's driver keeps beside its state. It is stored, weighed and hashed with it."""

from __future__ import annotations

from typing import Any

from torpor.store.codec.tokens import Input, Output


class Attachment:
    """The layer that has drivers subclasses it, and hands its class to `use`."""

    def count(self) -> int:
        """How many scalars `write` writes."""
        raise NotImplementedError

    def write(self, out: Output, is_whole: bool) -> None:
        """If it `is_whole`, with what it has shed."""
        raise NotImplementedError

    def read(self, source: Input, count: int, overflow: Any) -> None:
        """It fills a blank instance."""
        raise NotImplementedError

    def shed(self, overflow: Any) -> int:
        """It is about to be unloaded, and may leave parts there. Returns the heap that they had."""
        raise NotImplementedError

    def clear(self) -> None:
        """Give up what it has shed."""
        raise NotImplementedError

    def heap_bytes(self) -> int:
        raise NotImplementedError

    def pack(self) -> bytes:
        """What the fingerprint has of it."""
        raise NotImplementedError

    def phase(self) -> str | None:
        """What to show in place of the state's own."""
        return None

    def describe(self, codec: Any, sites: dict[int, Any]) -> dict[str, Any]:
        """In values that JSON can hold. `sites` describes the places at which it may wait."""
        return {}


_class: Any = Attachment


def use(cls: type[Attachment]) -> None:
    global _class
    _class = cls


def blank() -> Attachment:
    made: Attachment = _class.__new__(_class)
    return made
