"""Values as they cross between ranks. A class is introduced by its name when it first comes."""

from collections.abc import Callable
from typing import Any

import msgpack

from torpor.engine.contract.errors import ContractError
from torpor.store import Codec
from torpor.store.checkpoints.classes import catalogue


class Wire:
    def __init__(self, codec: Codec, ranks: int, resolve: Callable[[str, str], Any]) -> None:
        self._codec, self._resolve = codec, resolve
        self._introduced = [0] * (ranks + 1)  # How many shapes there were when each was last told.

    def pack(self, value: Any, rank: int) -> bytes:
        """For one rank or, with the number after the last, for all."""
        data, classes = self._codec.pack(value), []
        if self._introduced[rank] != len(self._codec.by_tag):
            self._introduced[rank], classes = len(self._codec.by_tag), catalogue(self._codec)
        return bytes(msgpack.packb([[(c["tag"], c["module"], c["name"]) for c in classes], data]))

    def unpack(self, letter: bytes) -> Any:
        classes, data = msgpack.unpackb(letter)
        for tag, module, name in classes:
            self._learn(tag, module, name)
        return self._codec.unpack(data)

    def _learn(self, tag: int, module: str, name: str) -> None:
        if (shape := self._codec.by_tag.get(tag)) is None:
            if (cls := self._resolve(module, name)) is None:
                raise ContractError(
                    f"{name} crosses between ranks, which must find it by its name; "
                    f"define it at the top level of {module}"
                )
            self._codec.learn(cls, tag)
        elif shape.cls is not None and shape.cls.__module__ != module:
            raise ContractError(
                f"{module} and {shape.cls.__module__} each have a {name} with the same fields, "
                "which ranks cannot tell apart; rename one"
            )
