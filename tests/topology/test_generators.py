import subprocess
import sys
from dataclasses import fields
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from torpor.parameters import choices_of, required
from torpor.topology import GENERATORS, Barabasi, TopDown, TopologyError, Waxman
from torpor.units import Rate

# One seed in a thousand fails a sound distribution at this level, so the seeds are fixed.
SIGNIFICANCE = 0.001
DIAGONAL_KM = 1000 * 2**0.5
EXAMPLES = [
    Waxman(300, bandwidth="uniform"),
    Waxman(300, growth="all", placement="heavy-tailed"),
    Barabasi(300, bandwidth="exponential"),
    TopDown(10, 30, as_model="barabasi", edge_connection="smallest-degree"),
]

sizes = st.integers(1, 12)
models = st.sampled_from(["waxman", "barabasi"])
placements = st.sampled_from(["random", "heavy-tailed"])
waxman_fields = {
    "beta": st.sampled_from([1e-9, 0.2, 100]),
    "growth": st.sampled_from(["incremental", "all"]),
}
small_generators = st.one_of(
    st.builds(Waxman, sizes, sizes, placement=placements, **waxman_fields),
    st.builds(Barabasi, sizes, sizes, placement=placements),
    st.builds(
        TopDown,
        *(sizes, sizes, sizes, models, models),
        placement=placements,
        edge_connection=st.sampled_from(["random", "smallest-degree", "smallest-non-leaf"]),
        **waxman_fields,
    ),
)


def links(topology):
    return list(zip(topology.source.tolist(), topology.target.tolist(), strict=True))


def degrees(topology):
    return np.bincount(np.append(topology.source, topology.target))


def points(topology):
    return topology.x + 1j * topology.y


def fits(observed, chances):
    expected = np.array(chances) / np.sum(chances) * np.sum(observed)
    return stats.chisquare(observed, expected).pvalue > SIGNIFICANCE


@given(small_generators, st.integers(0, 2**64))
def test_even_tiny_topologies_are_connected_and_simple(generator, seed):
    topology = generator.generate(seed)
    graph = nx.empty_graph(topology.node_count)
    graph.add_edges_from(links(topology))
    assert nx.is_connected(graph)
    assert graph.number_of_edges() == len(topology.source)
    assert nx.number_of_selfloops(graph) == 0


@pytest.mark.parametrize("generator", EXAMPLES)
def test_the_seed_alone_decides_the_topology(generator):
    first, again, other = map(generator.generate, (7, 7, 8))
    for column in ("x", "y", "source", "target", "delay_s", "bandwidth_bps"):
        assert np.array_equal(getattr(first, column), getattr(again, column))
    assert links(first) != links(other)


def test_another_bandwidth_distribution_keeps_the_links():
    assert links(Waxman(99).generate()) == links(Waxman(99, bandwidth="uniform").generate())


@pytest.mark.parametrize(
    ("generator", "count"),
    [
        (Waxman(1000, 3), 3000),
        (Waxman(1000, 3, growth="all"), 3000),
        (Waxman(40_000), 80_000),
        (Barabasi(1000, 3), 6 + 996 * 3),
        (TopDown(30, 50), 3060),
        (TopDown(30, 50, as_m=3), 3090),
        (Waxman(4, m=9), 6),
        (Barabasi(4, m=9), 6),
        (TopDown(1, 1), 0),
    ],
)
def test_each_node_adds_m_links_where_there_is_room(generator, count):
    assert generator.generate().link_count == count


@pytest.mark.parametrize("generator", EXAMPLES)
def test_a_link_is_a_straight_line_crossed_at_the_speed_of_light(generator):
    topology = generator.generate()
    spans = abs(points(topology)[topology.source] - points(topology)[topology.target])
    assert topology.length_km == pytest.approx(spans)
    assert topology.delay_s == pytest.approx(spans / 299_792.458)


@pytest.mark.parametrize("growth", ["incremental", "all"])
@pytest.mark.parametrize("beta", [0.05, 0.2, 1])
def test_waxman_link_lengths_follow_the_decay_with_distance(beta, growth):
    """Each of a node's picks falls on a candidate in proportion to exp(-d / (beta * L))."""
    topology = Waxman(1500, beta=beta, growth=growth).generate()
    distances = abs(points(topology)[:, None] - points(topology))
    decay = np.exp(-distances / (beta * DIAGONAL_KM))
    np.fill_diagonal(decay, 0)
    picks = [np.tril(decay), decay if growth == "all" else np.tril(decay)]
    chances = sum(pick[2:] / pick[2:].sum(axis=1, keepdims=True) for pick in picks)
    bins = np.append(np.linspace(0, min(800, 8000 * beta), 12), np.inf)
    observed, _ = np.histogram(topology.length_km[topology.source >= 2], bins)
    assert fits(observed, np.histogram(distances[2:], bins, weights=chances)[0])


def test_a_waxman_node_with_few_choices_weighs_them_by_the_same_rule():
    topology = TopDown(5000, 4, m=1, beta=0.1).generate()
    routers = points(topology).reshape(-1, 4)
    decay = np.exp(-abs(routers[:, :3] - routers[:, 3:]) / (0.1 * DIAGONAL_KM))
    chances = np.sort(decay / decay.sum(axis=1, keepdims=True)).sum(axis=0)
    is_last = (topology.source % 4 == 3) & (topology.source // 4 == topology.target // 4)
    picked = decay[np.arange(5000), topology.target[is_last] % 4]
    assert fits(np.bincount((decay < picked[:, None]).sum(axis=1)), chances)


def test_with_a_tiny_beta_a_node_links_to_the_nearest_earlier_one():
    topology = Waxman(200, m=1, beta=1e-9).generate()
    at = points(topology)
    assert links(topology)[1:] == [(new, abs(at[:new] - at[new]).argmin()) for new in range(1, 200)]


def test_only_growth_all_lets_every_node_link_to_later_ones():
    incremental, every = (Waxman(1000, growth=each).generate() for each in ("incremental", "all"))
    assert set(incremental.source[incremental.source < incremental.target]) == {0, 1}
    assert (every.source < every.target).mean() == pytest.approx(1 / 4, abs=0.04)


@pytest.mark.parametrize("m", [1, 2, 5])
def test_barabasi_degrees_follow_the_power_law(m):
    k = np.arange(m, m + 25)
    chances = 2 * m * (m + 1) / (k * (k + 1) * (k + 2))
    counts = np.bincount(degrees(Barabasi(50_000, m).generate()).clip(max=m + 25))
    assert not counts[:m].any()
    assert fits(counts[m:], [*chances, 1 - chances.sum()])


def test_a_barabasi_node_picks_different_nodes_in_proportion_to_degree():
    """After a triangle and a fourth node the degrees are 3, 3, 2, 2, whatever was drawn."""
    topology = TopDown(5000, 5, router_model="barabasi").generate()
    targets = topology.target[: 5000 * 7].reshape(5000, 7)
    hubs_picked = (targets[:, 5:, None] == targets[:, None, 3:5]).sum(axis=(1, 2))
    chances = np.zeros(3)
    for first, second in permutations([3, 3, 2, 2], 2):
        chances[(first == 3) + (second == 3)] += first / 10 * second / (10 - first)
    assert fits(np.bincount(hubs_picked), chances)


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("uniform", stats.uniform(2e6, 48e6)),
        ("heavy-tailed", stats.truncpareto(1.2, 25, scale=2e6)),
        ("exponential", stats.expon(scale=2e6)),
    ],
)
def test_bandwidths_follow_their_distribution(name, law):
    topology = Barabasi(5000, bandwidth=name, bandwidth_min=2e6, bandwidth_max=50e6).generate()
    assert stats.kstest(topology.bandwidth_bps, law.cdf).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(("placement", "is_even"), [("random", True), ("heavy-tailed", False)])
def test_placement_is_even_or_crowds_into_squares(placement, is_even):
    topology = Barabasi(20_000, placement=placement, plane_km=500, square_km=50).generate(1)
    counts, _, _ = np.histogram2d(topology.x, topology.y, 10, [(0, 500)] * 2)
    assert counts.sum() == 20_000
    assert fits(counts.ravel(), np.ones(100)) == is_even
    assert stats.kstest(topology.x % 50, stats.uniform(0, 50).cdf).pvalue > SIGNIFICANCE


def test_flat_nodes_are_ases_only_at_the_as_level():
    assert Waxman(3).generate().asn is None
    assert Barabasi(3, level="as").generate().asn.tolist() == [0, 1, 2]


@pytest.mark.parametrize("model", ["waxman", "barabasi"])
def test_each_as_is_a_connected_run_of_routers(model):
    topology = TopDown(20, 15, router_model=model).generate()
    assert topology.asn.tolist() == [router // 15 for router in range(300)]
    inner = nx.Graph((a, b) for a, b in links(topology) if a // 15 == b // 15)
    parts = sorted(map(sorted, nx.connected_components(inner)))
    assert parts == np.arange(300).reshape(20, 15).tolist()


def test_links_between_ases_have_their_own_bandwidth():
    topology = TopDown(9, 9, bandwidth_min=1_234_567, as_bandwidth_min=10e9).generate()
    crosses = topology.asn[topology.source] != topology.asn[topology.target]
    assert np.array_equal(topology.bandwidth_bps, np.where(crosses, 10e9, 1_234_567))


@pytest.mark.parametrize(
    ("rule", "k", "floor"),
    [
        ("smallest-degree", None, 0),
        ("smallest-non-leaf", None, 2),
        ("k-degree", 4, 4),
        ("k-degree", 99, 99),
    ],
)
def test_a_link_between_ases_goes_to_the_router_that_the_rule_names(rule, k, floor):
    topology = TopDown(25, 12, m=1, as_m=3, edge_connection=rule, k=k).generate()
    inner = [(a, b) for a, b in links(topology) if a // 12 == b // 12]
    borders = np.ravel(links(topology)[len(inner) :])
    expected = np.bincount(np.ravel(inner)).reshape(25, 12).tolist()
    for row in (expected[router // 12] for router in borders):
        degree = min((degree for degree in row if degree >= floor), default=max(row))
        row[row.index(degree)] += 1
    assert np.array_equal(np.sort(degrees(topology).reshape(25, 12)), np.sort(expected))


def test_the_random_rule_gives_every_router_the_same_chance():
    topology = TopDown(1000, 8).generate()
    borders = [end % 8 for a, b in links(topology) if a // 8 != b // 8 for end in (a, b)]
    assert fits(np.bincount(borders), np.ones(8))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Waxman(0), "nodes must be a whole number from 1"),
        (lambda: Waxman(2.5), "nodes must be a whole number"),
        (lambda: Waxman(True), "nodes must be a whole number"),
        (lambda: Waxman(2**31 - 1), "nodes is too large"),
        (lambda: Barabasi(9, m=0), "m must be"),
        (lambda: Waxman(9, alpha=1.5), "alpha must be"),
        (lambda: Waxman(9, beta=float("nan")), "beta must be"),
        (lambda: Waxman(9, beta=None), "beta must be"),
        (lambda: Waxman(9, growth="fast"), "growth must be one of incremental, all"),
        (lambda: Waxman(9, bandwidth_min="1Mbps"), "bandwidth_min must be .* bits per second"),
        (lambda: Waxman(9, bandwidth="uniform", bandwidth_max=5), "bandwidth_max is 5 bps, below"),
        (lambda: Waxman(9, placement="heavy-tailed", plane_km=1e6), "square_km must be at least"),
        (lambda: Waxman(9).generate(-1), "seed must be"),
        (lambda: TopDown(10**5, 10**5), "routers is too large"),
        (lambda: TopDown(2, 2, as_placement="grid"), "as_placement must be one of"),
        (lambda: TopDown(2, 2, as_bandwidth="uniform", as_bandwidth_min=9e9), "as_bandwidth_max"),
        (lambda: TopDown(2, 2, edge_connection="k-degree"), "k must be given"),
        (lambda: TopDown(2, 2, k=3), "k has no effect"),
    ],
)
def test_a_bad_value_is_refused_by_the_name_of_its_field(make, message):
    with pytest.raises(TopologyError, match=f"^{message}"):
        make()


@pytest.mark.parametrize("generator", GENERATORS.values())
def test_every_field_has_help_and_every_rate_says_that_it_is_one(generator):
    for field in fields(generator):
        assert field.metadata["help"]
        is_rate = "bandwidth" in field.name and not choices_of(required(field.type))
        assert (required(field.type) == Rate) == is_rate


def test_importing_the_package_loads_no_heavy_library():
    script = "import sys, torpor.topology; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"networkx", "scipy", "numpy.random"}.intersection(loaded)
