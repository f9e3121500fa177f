"""Random, connected topologies after the models of the BRITE generator."""

from .brite_conf import read_brite_conf
from .flat import Barabasi, Waxman
from .top_down import TopDown

GENERATORS: dict[str, type[Waxman | Barabasi | TopDown]] = {
    "waxman": Waxman,
    "barabasi": Barabasi,
    "top-down": TopDown,
}

__all__ = ["GENERATORS", "Barabasi", "TopDown", "Waxman", "read_brite_conf"]
