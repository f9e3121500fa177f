import sys
from dataclasses import dataclass

import pytest

import torpor
from torpor.engine.watching.sizes import size_in_words


@dataclass(frozen=True)
class Hoarder(torpor.Node):
    size: int

    @dataclass(slots=True)
    class State:
        hoard: bytes = b""
        count: int = 0

    def start(self, s, node):
        s.hoard = bytes(self.size)
        node.after(1 + node.random.integer(torpor.SECOND), self.tick)

    def tick(self, s, node):
        s.count += 1


def run(size):
    return torpor.run(torpor.Network(2000, Hoarder(size)), threshold="4MB", profile=True)


def test_the_profile_says_what_a_node_has_and_a_node_that_sheds_that_much_fits():
    state = run(5000).profile["state"]
    assert state["fields"]["hoard"] == pytest.approx(sys.getsizeof(bytes(5000)), rel=0.02)
    assert f"each must shed {state['shed_bytes']:,}" in size_in_words(state)
    enough, too_little = (run(5000 - int(share * state["shed_bytes"])) for share in (1.05, 0.9))
    assert (
        enough.paging.loads == enough.profile["state"]["shed_bytes"] == 0 < too_little.paging.loads
    )
