from dataclasses import dataclass, field

import pytest

import torpor
from torpor import MS, ContractError, ModelError, Network, Node, Routed, Simulation
from torpor.topology import Waxman


class Registry(Node):
    @dataclass(slots=True)
    class State:
        members: list = field(default_factory=list)

    def join(self, s, node):
        s.members.append(node.sender)
        return len(s.members)

    def describe(self, s, node):
        return "registry"


class Member(Node):
    @dataclass(slots=True)
    class State:
        place: int = 0
        heard: str = ""

    async def start(self, s, node):
        await node.sleep(node.index * 100 * MS)
        s.place = await node.ask(0, Registry.join)
        s.heard = await node.ask(node.index - 1, self.describe)

    def describe(self, s, node):
        return "member"


class Elder(Member):
    def describe(self, s, node):
        return "elder"


def club(**options):
    return Network(5, Member(), roles=[(Registry(), 0), (Elder(), range(2, 4))], **options)


@pytest.mark.parametrize("options", [{}, {"over": Routed(topology=Waxman(8).generate())}])
def test_each_node_has_its_roles_state_and_runs_its_own_method_of_the_name(options):
    with Simulation(club(**options)) as simulation:
        simulation.run()
        registry, *members = simulation.states("node")
    assert registry == Registry.State([1, 2, 3, 4])
    heard = enumerate(["registry", "member", "elder", "elder"], 1)
    assert members == [Member.State(*each) for each in heard]


def test_inspect_names_a_nodes_role(tmp_path):
    (file := tmp_path / "club.py").write_text(f"from {__name__} import club\nnetwork = club()\n")
    torpor.run(file, out=tmp_path / "run")
    kinds = [torpor.inspect(tmp_path / "run", index)["kind"] for index in range(3)]
    assert kinds == ["Registry", "Member", "Elder"]


def test_a_handler_that_the_receiver_lacks_is_an_error_that_names_both():
    network = Network(3, Member(), roles=[(Registry(), 1)])
    with pytest.raises(ModelError, match=r"node\[0\], a Member, has no handler 'join'.*Registry's"):
        torpor.run(network)


def test_a_state_of_another_role_is_refused():
    with pytest.raises((ContractError, ModelError), match=r"must be a Registry\.State"):
        torpor.run(club(states=lambda index: Member.State()))


@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        ([(Registry(), 0), (Elder(), [0, 1])], "node 0 is given two roles: Registry and Elder"),
        ([(Registry, 0)], r"give an instance, Registry\(\)"),
        ([(Registry(), 5)], "from 0 to 4, not 5"),
        ([Registry(), 0], "a list of pairs"),
    ],
)
def test_wrong_roles_are_refused(roles, cause):
    with pytest.raises(ContractError, match=cause):
        Network(5, Member(), roles=roles)


def test_a_track_follows_the_nodes_whose_role_has_the_field(tmp_path):
    (file := tmp_path / "club.py").write_text(f"from {__name__} import club\nnetwork = club()\n")
    torpor.run(file, out=tmp_path / "run", track=["node:place"])
    rows = (tmp_path / "run" / "traces" / "tracked.csv").read_text().splitlines()[1:]
    assert {row.split(",")[1] for row in rows} == {f"node[{index}]" for index in range(1, 5)}
