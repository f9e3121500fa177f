"""Connected topologies: random ones after the models of the BRITE generator, and fat trees."""

from .brite_conf import read_brite_conf
from .fat_tree import FatTree
from .flat import Barabasi, Waxman
from .top_down import TopDown

GENERATORS: dict[str, type[Waxman | Barabasi | TopDown | FatTree]] = {
    "waxman": Waxman,
    "barabasi": Barabasi,
    "top-down": TopDown,
    "fat-tree": FatTree,
}

__all__ = ["GENERATORS", "Barabasi", "FatTree", "TopDown", "Waxman", "read_brite_conf"]
