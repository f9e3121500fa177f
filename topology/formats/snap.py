"""The edge lists of the Stanford Network Analysis Project, whose comments describe them.

# Directed graph: as-caida20070917.txt
# Relationships: -1 (<FromNodeId> is a customer of <ToNodeId>)
# Nodes: 8020 Edges: 36406
# FromNodeId  ToNodeId  Relationship
8563  4323  -1
"""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ..arrays import computed, count
from ..attributes.arcs import Arcs
from ..graph import Topology
from ..names import as_numbers
from ..relationship import reversed_relationships
from ..text.dialect import MAX_TITLE_LINES, detect_dialect
from ..text.source import Source
from . import edgelist

_COUNTS = re.compile(r"(?i)\bnodes\W{1,9}(\d[\d,]{0,18})\W{1,9}edges\W{1,9}(\d[\d,]{0,18})")
_TITLE = re.compile(
    r"(?im)^\W{1,9}(?:(?:un)?directed graph\b[^:\n]{0,80}:|FromNodeId\W{1,20}ToNodeId)"
)
_ROW = re.compile(r'[\s"]*+[+-]?\d++(?:\.0)?[\s",;|]++[+-]?\d')
_SIGN = re.compile(r"(?i)-1\W{1,9}(?:\w{1,20}\W{1,9})?is a (customer|provider) of")
_OF_ASES = re.compile(r"(?i:autonomous systems?|\bas-?\d{8}|\bas-(?:caida|skitter))|\bAS\b")


def recognises(source: Source) -> bool:
    comments = _comments(source)
    sign = _SIGN.search(comments)
    has_snaps_sign = sign and sign[1].lower() == "customer"
    return bool(has_snaps_sign or _TITLE.search(comments) or _COUNTS.search(comments))


def read(source: Source) -> Topology:
    comments = _comments(source)
    sign = _SIGN.search(comments)
    source.skip_titles(len(_wrapped_comments(source)))
    _name_bare_relationships(source, are_described=bool(sign))
    rows = edgelist.read_rows(source)
    if rows.relationship is not None and not (sign and sign[1].lower() == "provider"):
        if not sign:
            what = "relationships read with SNAP's sign, -1 from a customer (see --format caida)"
            source.notes.add(what, len(rows.source))
        rows = rows.changed(relationship=computed(reversed_relationships, rows.relationship))
    if _OF_ASES.search(comments):
        rows = rows.changed(asn=as_numbers(rows.ids))
    if counts := _COUNTS.search(comments):
        nodes, links = (int(each.replace(",", "")) for each in counts.groups())
        _check_counts(source, rows, nodes, links)
    arcs = Arcs(rows)
    # In an undirected graph a row is a whole link, even where some are written twice.
    return arcs.merged(source.notes, expect_pairs="undirected" not in comments.lower())


def _comments(source: Source) -> str:
    first_row = next((line for line in source.peek() if _ROW.match(line.text)), None)
    above = source.head.split("\n")[: (first_row or source.peek(1)[0]).number - 1]
    comments = [line for line in above if line.lstrip('" \t').startswith(("#", "%"))]
    return "\n".join([*comments, *_wrapped_comments(source)])


def _wrapped_comments(source: Source) -> list[str]:
    """The lines above the first row that an editor has broken off a comment."""
    lines, head = source.peek(MAX_TITLE_LINES), source.head.split("\n", 200)
    above = list(takewhile(lambda line: not _ROW.match(line.text), lines))
    if not above or len(above) == len(lines):
        return []
    is_wrapped = any(
        line.startswith("#") for line in head[above[-1].number : lines[len(above)].number]
    )
    return [line.text for line in above if is_wrapped or _SIGN.search(line.text)]


def _name_bare_relationships(source: Source, are_described: bool) -> None:
    """A third column is a relationship if the comments or the user's `--format` say so."""
    lines = [line.text for line in source.peek()]
    last = detect_dialect(source, lines).filled_cells(lines[-1])
    is_evident = are_described or (source.options.format and not recognises(source))
    if is_evident and len(last) == 3 and not source.options.columns:
        source.options = replace(source.options, columns="source,target,relationship")


def _check_counts(source: Source, rows: Topology, nodes: int, links: int) -> None:
    """The counts are often wrong, but only a cut file has fewer links by every way of counting."""
    found, loops = len(rows.source), count(np.equal, rows.source, rows.target)
    counts_both_ways = rows.node_count == nodes and links in (2 * found, 2 * found - loops)
    if found < links and not counts_both_ways:
        raise source.error(
            f"the file ends after {found:,} of the {links:,} edges that its header declares; it "
            "is truncated, or else correct or remove that count",
            source.last_line,
        )
    if (rows.node_count, found) != (nodes, links):
        what = f"wrong counts in the header ignored ({nodes:,} nodes, {links:,} edges)"
        source.notes.add(what, (rows.node_count != nodes) + (found != links))
