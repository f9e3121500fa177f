"""One network in many formats: a ring of five with a chord, and weights where there is a place."""

import io

import networkx as nx
import scipy.io

LINKS = {(1, 2): 3, (2, 3): 4, (3, 4): 5, (4, 5): 6, (1, 5): 7, (1, 3): 8}
GRAPH = nx.Graph()
GRAPH.add_nodes_from(range(1, 6))
GRAPH.add_weighted_edges_from((*ends, weight) for ends, weight in LINKS.items())


def lines(pattern, both_ways=False, first=1):
    arcs = [(a - 1 + first, b - 1 + first, weight) for (a, b), weight in LINKS.items()]
    arcs += [(b, a, weight) for a, b, weight in arcs] * both_ways
    return "".join(pattern.format(*arc) + "\n" for arc in arcs)


def matrix(separator, cell, labelled=False):
    rows = [[cell(GRAPH.get_edge_data(a, b, {}).get("weight")) for b in GRAPH] for a in GRAPH]
    if labelled:
        rows = [["", *GRAPH], *([node, *row] for node, row in zip(GRAPH, rows, strict=True))]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def neighbours(pattern):
    return [
        " ".join(pattern.format(b, LINKS[min(a, b), max(a, b)]) for b in GRAPH[a]) for a in GRAPH
    ]


def matrix_market(symmetry):
    file = io.BytesIO()
    scipy.io.mmwrite(file, nx.to_scipy_sparse_array(GRAPH), symmetry=symmetry)
    return file.getvalue().decode()


def joined(texts):
    return "\n".join(texts) + "\n"


# By name: the format, the text, and whether it has the weights.
SAMPLES = {
    "mtx": ("mtx", matrix_market("symmetric"), True),
    "mtx-general": ("mtx", matrix_market("general"), True),
    "matrix": ("matrix", matrix(" ", lambda weight: int(bool(weight))), False),
    "matrix-csv": ("matrix", matrix(",", lambda weight: weight or "", labelled=True), True),
    "matrix-tabs": ("matrix", "5\n" + matrix("\t", lambda weight: weight or "inf"), True),
    "counts": ("edgelist", "5 6\n" + lines("{} {}", first=0), False),
    "counts-weights": ("counted", "5 6\n" + lines("{} {} {}"), True),
    "counts-apart": ("counted", "5\n6\n" + lines("{} {} {}"), True),
    "count-alone": ("counted", "6\n" + lines("{} {}"), False),
    "hpcc": ("counted", "5 2 6\n3 4\n" + lines("{} {} 100Gbps 1000ns 0.0", first=0), False),
    "metis": ("metis", joined(["% ring", "5 6", *neighbours("{}")]), False),
    "metis-weights": ("metis", joined(["5 6 001", *neighbours("{} {}")]), True),
    "dimacs": ("dimacs", "c ring\np sp 5 12\nc arcs\n" + lines("a {} {} {}", True), True),
    "dimacs-edges": ("dimacs", "p edge 5 6\n" + lines("e {} {}"), False),
    "repetita": (
        "repetita",
        joined(["NODES 5", "label x y", *(f"n{node} {node} 0" for node in GRAPH), "", "EDGES 12"])
        + "label src dest weight bw delay\n"
        + lines("edge {} {} {} 1000 20", True, first=0),
        True,
    ),
    "dot": ("dot", "graph ring {\n" + lines('  {} -- "{}" [cost={}];') + "}\n", True),
    "gexf": ("gexf", joined(nx.generate_gexf(GRAPH)), True),
    "pajek": ("pajek", joined(nx.generate_pajek(nx.relabel_nodes(GRAPH, str))), True),
    "tgf": ("tgf", joined([*(f"{n} Node {n}" for n in GRAPH), "#"]) + lines("{} {} {}"), True),
    "adjlist": ("adjlist", joined(nx.generate_adjlist(GRAPH)), False),
    "adjlist-colons": (
        "adjlist",
        joined(f"{node}: {others}" for node, others in enumerate(neighbours("{},"), 1)),
        False,
    ),
}
