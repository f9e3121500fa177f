"""The networks of SNDlib, in its native format or in XML. Demands and paths are passed over."""

from ...graph import Topology
from ...text.source import Source
from . import native, xml
from .network import Instance


def recognises(source: Source) -> bool:
    return xml.recognises(source) or native.recognises(source)


def read(source: Source) -> Topology:
    network = Instance(source)
    (xml if xml.recognises(source) else native).read(source, network)
    return network.finish()
