"""Network graphs as numpy columns, and the readers of the files that hold them."""

from .errors import TopologyError
from .graph import Relationship, Topology
from .options import ReadOptions
from .reading import read_topology

__all__ = ["ReadOptions", "Relationship", "Topology", "TopologyError", "read_topology"]
