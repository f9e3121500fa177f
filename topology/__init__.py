"""Network graphs as numpy columns: read from files, generated, and written to files."""

from .errors import TopologyError
from .generators import GENERATORS, Barabasi, TopDown, Waxman, read_brite_conf
from .graph import Relationship, Topology
from .options import ReadOptions
from .reading import read_topology
from .writers import WRITERS, write_topology

__all__ = [
    "GENERATORS",
    "WRITERS",
    "Barabasi",
    "ReadOptions",
    "Relationship",
    "TopDown",
    "Topology",
    "TopologyError",
    "Waxman",
    "read_brite_conf",
    "read_topology",
    "write_topology",
]
