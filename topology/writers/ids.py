"""Node ids that read back as they were written, and stay apart."""

import re
from collections.abc import Callable
from itertools import count

from ..attributes.columns import Column
from ..graph import Topology
from ..notes import Notes

# XML 1.0 has no way to write these, not even as references.
NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def as_text(name: str) -> str:
    return NOT_TEXT.sub("\N{REPLACEMENT CHARACTER}", name)


def trimmed(name: str) -> str:
    """Every reader trims an id, and refuses one that is empty or is not text."""
    return as_text(name).strip() or "_"


def fitted_names(topology: Topology, fit: Callable[[str], str], notes: Notes) -> Column:
    """The ids as a format can hold them. `fit` may make two alike; here they are parted again."""
    if not isinstance(topology.names, list):
        return topology.names
    names = list(map(fit, topology.names))
    changed = [row for row, name in enumerate(names) if name != topology.names[row]]
    notes.add("ids respelled because the format cannot hold them", len(changed))
    taken = set(names).intersection(topology.names) if changed else set()
    suffixes = count(2)
    for row in changed:
        stem = names[row]
        while names[row] in taken:
            names[row] = fit(f"{stem}_{next(suffixes)}")
        taken.add(names[row])
    return names
