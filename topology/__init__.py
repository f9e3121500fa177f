"""Network graphs as numpy columns: read from files, generated, and written to files."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from torpor.parameters import MAKERS, Maker

from .errors import TopologyError
from .graph import Topology
from .options import ReadOptions
from .relationship import Relationship

if TYPE_CHECKING:
    from .generators import GENERATORS, Barabasi, FatTree, TopDown, Waxman, read_brite_conf
    from .reading import read_topology
    from .regions import Delays, read_delays
    from .writers import WRITERS, write_topology

__all__ = [
    "GENERATORS",
    "WRITERS",
    "Barabasi",
    "Delays",
    "FatTree",
    "ReadOptions",
    "Relationship",
    "TopDown",
    "Topology",
    "TopologyError",
    "Waxman",
    "read_brite_conf",
    "read_delays",
    "read_topology",
    "write_topology",
]
_HOMES = {"read_topology": "reading", "write_topology": "writers", "WRITERS": "writers"}
_HOMES |= {"read_delays": "regions", "Delays": "regions"}


def _from_setting(value: Any) -> Topology:
    from .settings import topology_from  # It alone needs the store.

    return topology_from(value)


def _needs_seed(table: Any) -> bool:
    keys = set(table) if isinstance(table, Mapping) else set()
    return bool(keys & {"generator", "conf"}) and "seed" not in keys


MAKERS[Topology] = Maker("file", _from_setting, _needs_seed)


def __getattr__(name: str) -> Any:
    """Readers, writers and generators are imported only when needed, as many runs need none."""
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f".{_HOMES.get(name, 'generators')}", __name__), name)
