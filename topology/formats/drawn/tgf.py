"""The Trivial Graph Format, as yEd writes it: nodes with their labels, a `#`, and links.

1 Oslo
2 Bern
#
1 2 14ms
"""

import re
from functools import cache
from pathlib import Path

from ...errors import excerpt
from ...graph import Topology
from ...links import bare_measure
from ...text.dialect import Dialect
from ...text.source import Source, is_idle
from ..attributed import AttributedGraph
from ..edgelist.columns import measure_by_unit

_NUMBER = re.compile(r"[0-9]++(?:\.[0-9]++)?")


def recognises(source: Source) -> bool:
    """An edge list may have a bare `#` too, but its second column has no labels."""
    if ".tgf" in Path(source.name.lower()).suffixes:
        return True
    lines = [
        line.strip() for line in source.opening_lines() if line.strip() == "#" or not is_idle(line)
    ]
    while lines[:1] == ["#"]:
        del lines[0]
    if source.options.columns or "#" not in lines:
        return False
    nodes = [line.split(maxsplit=1) for line in lines[: lines.index("#")]]
    links = [line.split()[:2] for line in lines[len(nodes) :] if line != "#"]
    ids = {node[0] for node in nodes}
    others = [label for id, *labels in nodes for label in labels if label != id]
    are_ends = 2 * sum(label in ids for label in others) > len(nodes)
    are_declared = all(len(ends) == 2 and ids.issuperset(ends) for ends in links)
    return bool(links) and len(ids) == len(nodes) and are_declared and not are_ends


def read(source: Source) -> Topology:
    graph, is_past_nodes, bare = AttributedGraph(source), False, cache(bare_measure)

    def key_of(label: str) -> str:
        if _NUMBER.fullmatch(label):
            return bare(source).name
        return measure_by_unit(label, Dialect(" ")) or "label"

    for number, text in source.every_line():
        is_past_nodes |= text.strip() == "#" and bool(graph.names)
        if is_idle(text):
            continue
        cells = text.strip().split(maxsplit=1 + is_past_nodes)
        if not is_past_nodes:
            if _is_title(source, graph, cells[0]):
                source.notes.add("title lines skipped")
            else:
                graph.add_node(cells[0], {"label": cells[1]} if cells[1:] else {}, number)
        elif len(cells) < 2:
            raise source.error(f"expected the two ends of a link, not {excerpt(text)}", number)
        else:
            graph.add_link((cells[0], cells[1]), {key_of(each): each for each in cells[2:]}, number)
    if not is_past_nodes:
        raise source.error("the file ends before the '#' that follows the nodes", source.last_line)
    source.note_open_end()
    return graph.finish(directed=True)


def _is_title(source: Source, graph: AttributedGraph, id: str) -> bool:
    """Words above nodes that are numbered."""
    if graph.names or id.isdecimal():
        return False
    return re.search(r"(?m)^\d++\b.*+\s++#\s*?$", source.head) is not None
