"""The table of file formats. Each is a module with `recognises` and `read`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..graph import Topology
from ..text.source import Source
from . import (
    adjlist,
    brite,
    caida,
    edgelist,
    gml,
    graphml,
    inet,
    nodelink,
    repetita,
    rocketfuel,
    snap,
    sndlib,
)
from .drawn import dot, gexf, pajek, tgf
from .numbered import counted, dimacs, matrix, matrix_market, metis


class Format(NamedTuple):
    """`recognises` may look at the source's `head` and `peek`, but must take nothing from it."""

    recognises: Callable[[Source], bool]
    read: Callable[[Source], Topology]


# Tried in this order. Those that are read as they stand come first, because a `peek` would spoil
# that. Almost any table passes for an edge list, so that stays last.
_MODULES: dict[str, Any] = {
    "graphml": graphml,
    "gexf": gexf,
    "dot": dot,
    "nodelink": nodelink,
    "gml": gml,
    "tgf": tgf,
    "metis": metis,
    "sndlib": sndlib,
    "mtx": matrix_market,
    "dimacs": dimacs,
    "pajek": pajek,
    "repetita": repetita,
    "brite": brite,
    "rocketfuel": rocketfuel,
    "snap": snap,
    "matrix": matrix,
    "counted": counted,
    "inet": inet,
    "caida": caida,
    "adjlist": adjlist,
    "edgelist": edgelist,
}
FORMATS = {name: Format(module.recognises, module.read) for name, module in _MODULES.items()}
ALIASES = {
    "csv": "edgelist",
    "tsv": "edgelist",
    "orbis": "edgelist",  # Two ids on each line and nothing else.
    "hpcc": "counted",
    "json": "nodelink",
    "matrix-market": "mtx",
    "node-link": "nodelink",
    "rocketfuel-weights": "rocketfuel",
    "rocketfuel-latencies": "rocketfuel",
}
