import psutil

from torpor import MS, Atomic, Coupled, Simulation
from torpor.engine.ranks.partition import checksum, lookahead, partition
from torpor.engine.schedule.border import Border
from torpor.store.disk import columns


class Peer(Atomic):
    inputs = outputs = ("link",)


def laid_out(count, monkeypatch):
    """The names and couplings alone, as every rank has them."""
    monkeypatch.setattr("torpor.engine.kernel.builder.Structure.start", lambda self: None)
    top = Coupled()
    top.populate("none", Peer(), 0)
    top.populate("peer", Peer(), count)
    top.connect("peer.link", "peer.link", 2 * MS)
    top.connect("none.link", "peer.link", MS)
    return Simulation(top).models


def test_a_rank_finds_its_part_of_many_models_without_holding_the_list_of_all(monkeypatch):
    count, ranks, process = 20_000_000, 1000, psutil.Process()
    models = laid_out(count, monkeypatch)
    owners = partition(models, [], ranks)
    assert lookahead(models, owners) == 2 * MS
    columns.release()
    before, digest = process.memory_info().rss, checksum(owners)
    own = list(Border(owners, 7, ranks).own(range(count)))
    assert process.memory_info().rss - before < owners.nbytes / 4
    assert own == list(range(7 * count // ranks, 8 * count // ranks))
    owners[-1] = 0
    assert checksum(owners) != digest
