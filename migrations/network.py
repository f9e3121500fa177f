"""The checksums by which a run folder knows a top-level Network, if its checkpoint has none.

That is so up to format 4. Later checkpoints know their own inputs.
"""

import zlib
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np

from torpor.store.disk.columns import pieces


def changes_in(network: Any, manifest: dict[str, Any]) -> list[str]:
    """The names of the options that differ from the stored ones."""
    if "network" not in manifest or not hasattr(network, "plan"):
        return []
    links = [(each.pairs, each.delay, each.back) for each in network.couplings]
    attributes = vars(network.components["node"].behaviour.subjects[0]).items()
    parameters = [item for item in attributes if not item[0].startswith("_torpor")]
    options = vars(network.plan) | {"links": links, "parameters": parameters}
    options["over"] = network.underlay and list(network.underlay.settings().items())
    return [key for key, was in manifest["network"].items() if _checksum(options.get(key)) != was]


def _checksum(value: Any, start: int = 0) -> int:
    """Of numbers and text. Code and other objects do not count."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        for _, piece in pieces(value.reshape(-1), range(value.size)):
            start = zlib.crc32(piece.tobytes(), start)
        return start
    if isinstance(value, tuple | list):
        return reduce(lambda so_far, each: _checksum(each, so_far), value, start)
    return zlib.crc32(repr(value).encode(), start) if isinstance(value, Real | str) else start
