"""Rocketfuel's maps of ISPs: routers in `.cch` files, and backbones with weights or latencies."""

from ...graph import Topology
from ...text.source import Source
from . import backbone, cch


def recognises(source: Source) -> bool:
    return not source.options.columns and (cch.recognises(source) or backbone.recognises(source))


def read(source: Source) -> Topology:
    return cch.read(source) if cch.recognises(source) else backbone.read(source)
