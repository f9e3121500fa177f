"""The table of file formats. Each is a module with `recognises` and `read`."""

from collections.abc import Callable
from typing import NamedTuple

from ..graph import Topology
from ..text.source import Source
from . import brite, caida, edgelist, gml, graphml, inet, nodelink, rocketfuel, snap, sndlib


class Format(NamedTuple):
    """`recognises` may look at the source's `head` and `peek`, but must take nothing from it."""

    recognises: Callable[[Source], bool]
    read: Callable[[Source], Topology]


# Tried in this order. Documents come first, because they are read from `chunks`, which a `peek`
# would spoil. Almost any table passes for an edge list, so that stays last.
FORMATS = {
    "graphml": Format(graphml.recognises, graphml.read),
    "nodelink": Format(nodelink.recognises, nodelink.read),
    "gml": Format(gml.recognises, gml.read),
    "sndlib": Format(sndlib.recognises, sndlib.read),
    "brite": Format(brite.recognises, brite.read),
    "rocketfuel": Format(rocketfuel.recognises, rocketfuel.read),
    "snap": Format(snap.recognises, snap.read),
    "inet": Format(inet.recognises, inet.read),
    "caida": Format(caida.recognises, caida.read),
    "edgelist": Format(edgelist.recognises, edgelist.read),
}
ALIASES = {
    "csv": "edgelist",
    "tsv": "edgelist",
    "orbis": "edgelist",  # Two ids on each line and nothing else.
    "json": "nodelink",
    "node-link": "nodelink",
    "rocketfuel-weights": "rocketfuel",
    "rocketfuel-latencies": "rocketfuel",
}
