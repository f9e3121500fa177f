"""Formats that are known and not read. Most split into words, and would pass for edge lists."""

import re

from ..text.source import Source

AS_CSV = "write its links as CSV, below the header source,target, with delay_ms if they have one"
# Each name has patterns for lines that such a file has, in their order.
_FORMATS = {
    "a Mini-NDN topology": (r"\[(?:nodes|hosts|switches)\] *$", r"\[links\] *$"),
    "an annotated topology of ndnSIM": (r"router[ \t]*$", r"link[ \t]*$"),
    "a containerlab topology": (r"topology: *$", r" +(?:nodes|links):"),
    "YAML": (r" *(?:nodes|links|edges): *\n *- ",),
    "a script for ns-2": (r"[ \t]*\$ns_? (?:duplex|simplex)-link ",),
    "a script for Mininet": (r"from mininet\.\w+ import ",),
    "a NED file of OMNeT++": (r"network \w+", r"[ \t]*submodules:"),
    "a graph of GT-ITM": (r"GRAPH \(#nodes #edges",),
    "a GDF file": (r"nodedef> ?name",),
    "a DL file of UCINET": (r"(?i:dl[ ,]+n ?= ?\d)",),
    "a TLP file of Tulip": (r"\(tlp ",),
    "a graph of LEDA": (r"LEDA\.GRAPH *$",),
    "a multiline adjacency list": (r"[^\s#]++ \d++\n\S++ \{.*\}\n",),
    "in LGL's format": (r"\A(?:# \S++\n(?:[^\s#,;|]++(?: [0-9]++\.[0-9]++)?\n)++){2}",),
}


def refuse(source: Source) -> None:
    if source.options.columns:
        return
    for name, patterns in _FORMATS.items():
        place = 0
        for pattern in patterns:
            if not (found := re.compile(f"(?m)^{pattern}").search(source.head, place)):
                break
            place = found.end()
        else:
            raise source.error(f"the file is {name}, which is not read; {AS_CSV}")
