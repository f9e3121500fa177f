import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from torpor.topology import Barabasi, TopDown, TopologyError, Waxman, read_brite_conf

FLAT = """BriteConfig
BeginModel
  Name = 1  # Routers, by Waxman's rule.
  N = 40
  HS = 500
  LS = 50
  NodePlacement = 2
  GrowthType = 2
  m = 3
  alpha = 0.25
  beta = 0.5
  BWDist = 2
  BWMin = 1.5
  BWMax = 80
EndModel
BeginOutput
  BRITE = 1
EndOutput
"""
PLANE = {"placement": "heavy-tailed", "plane_km": 500, "square_km": 50}
SHARED = {**PLANE, "bandwidth": "uniform", "bandwidth_min": 1.5e6, "bandwidth_max": 80e6}
WAXMAN = Waxman(40, 3, 0.25, 0.5, "all", **SHARED)
TOP_DOWN = f"""BeginModel
  Name = 5
  edgeConn = 4
  k = 3
  BWInter = 4
  BWInterMin = 100
  BWInterMax = -1
  BWIntra = 2
  BWIntraMin = 1.5
  BWIntraMax = 80
EndModel
BeginModel
  Name = 4
  N = 6
  HS = 90
  LS = 9
  NodePlacement = 1
  m = 1
EndModel
{FLAT.removeprefix("BriteConfig")}"""


@pytest.fixture
def conf(tmp_path):
    def conf(content, **options):
        path = tmp_path / "model.conf"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_brite_conf(path, **options)

    return conf


@pytest.mark.parametrize(
    ("code", "generator"),
    [
        (1, WAXMAN),
        (2, Barabasi(40, 3, **SHARED)),
        (3, Waxman(40, 3, 0.25, 0.5, "all", level="as", **SHARED)),
        (4, Barabasi(40, 3, level="as", **SHARED)),
    ],
)
def test_a_flat_model_fills_every_field(conf, code, generator):
    assert conf(FLAT.replace("Name = 1", f"Name = {code}")) == generator


def test_a_top_down_model_has_settings_for_each_level(conf):
    assert conf(TOP_DOWN) == TopDown(
        *(6, 40, 3, "barabasi", "waxman"),
        **{"alpha": 0.25, "beta": 0.5, "growth": "all", "edge_connection": "k-degree", "k": 3},
        **{"as_m": 1, "as_placement": "random", "as_plane_km": 90, "as_square_km": 9},
        **{"as_bandwidth": "exponential", "as_bandwidth_min": 100e6, **SHARED},
    )


@pytest.mark.parametrize(
    ("code", "rule"), [(1, "random"), (2, "smallest-degree"), (3, "smallest-non-leaf")]
)
def test_edge_connections_are_numbered_as_brite_runs_them(conf, code, rule):
    assert conf(TOP_DOWN.replace("edgeConn = 4", f"edgeConn = {code}")).edge_connection == rule


@pytest.mark.parametrize(
    "content",
    [
        FLAT.encode("utf-8-sig"),
        FLAT.encode("utf-16"),
        FLAT.replace("Routers", "Réseau").encode("cp1252"),
        FLAT.replace("\n", "\r\n\r\n"),
        FLAT.upper(),
        FLAT.replace(" = ", "=").rstrip(),
        FLAT.replace(".", ","),
        f"My small network\n{FLAT}",
        gzip.compress(FLAT.encode(), mtime=0),
    ],
    ids=["bom", "utf-16", "cp1252", "crlf", "upper", "tight", "commas", "title", "gzip"],
)
def test_a_file_as_people_save_it_gives_the_same_generator(conf, content):
    assert conf(content) == WAXMAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FLAT.replace("Name = 1", "Name = 6"), r"line 3: Name = 6 \(bottom-up\) is not supported"),
        (FLAT.replace("Name = 1", "Name = 11"), r"line 3: .*GLP\) is not supported"),
        (FLAT.replace("N = 40", "N = many"), "line 4: N is 'many'"),
        (FLAT.replace("N = 40", "N = 4.5"), "line 4: N must be a whole number"),
        (FLAT.replace("N = 40", "N = -4"), "line 4: N must be a whole number from 1"),
        (FLAT.replace("N = 40", "N 40"), "line 4: expected a setting"),
        (FLAT.replace("N = 40", ""), "line 2: this model lacks a line like 'N = "),
        (FLAT.replace("HS = 500", "n = 5"), "line 5: 'n' was already set on line 4"),
        (FLAT.replace("alpha", "alfa"), "line 10: 'alfa' is not a setting .* alpha"),
        (FLAT.replace("BWDist = 2", "BWDist = 7"), r"line 12: .* choose from 1 \(constant\)"),
        (FLAT.replace("1.5", "1.5Gbps"), "line 13: BWMin .* write the number alone"),
        (FLAT.replace("80", "1"), "line 14: BWMax .* below the minimum"),
        (FLAT.replace("EndModel", ""), "line 16: expected EndModel"),
        (FLAT[: FLAT.index("EndModel")], "line 14: .* truncated"),
        (FLAT + FLAT.removeprefix("BriteConfig"), "line 20: only a top-down model"),
        (TOP_DOWN.replace("k = 3", "k = -1"), "line 4: k must be"),
        (TOP_DOWN.replace("m = 1\n", "m = 0\n"), "line 18: m must be"),
        (TOP_DOWN.replace("Name = 4", "Name = 2").replace("Name = 1", "Name = 3"), "ASes first"),
        (TOP_DOWN[: TOP_DOWN.rindex("BeginModel")], "line 2: .* needs two more models"),
        ("", "no BeginModel"),
    ],
    ids=lambda value: value if len(value) < 70 else "file",
)
def test_a_bad_file_is_refused_with_its_name_and_line(conf, content, message):
    with pytest.raises(TopologyError, match=rf"model\.conf.*{message}"):
        conf(content)


def test_another_code_page_can_be_named(conf):
    assert conf(FLAT.replace("Routers", "ルーター").encode("cp932"), encoding="cp932") == WAXMAN


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(TopologyError, match=r"absent\.conf: cannot read"):
        read_brite_conf(tmp_path / "absent.conf")


@given(
    st.sampled_from([FLAT.encode(), TOP_DOWN.encode()]),
    st.binary(max_size=4) | st.sampled_from([b"", b"-1", b"0", b"5", b"e999", b"e99", b"\n", b","]),
    st.data(),
)
def test_a_damaged_file_gives_a_generator_or_our_own_error(conf, content, patch, data):
    start = data.draw(st.integers(0, len(content)))
    stop = start + data.draw(st.sampled_from([0, 1, 2, 20, 999]))
    try:
        outcome = type(conf(content[:start] + patch + content[stop:]))
    except TopologyError as error:
        outcome = "model.conf" in str(error)
    assert outcome in (Waxman, Barabasi, TopDown, True)


@pytest.mark.parametrize(
    ("name", "nodes", "links", "ases"),
    [("ns3-RTWaxman.conf", 1000, 2000, 0), ("ns3-TD_ASBarabasi_RTWaxman.conf", 40, 41, 2)],
)
def test_the_examples_of_ns3_give_their_sizes(shared_data, name, nodes, links, ases):
    summary = read_brite_conf(shared_data / "brite-conf" / name).generate().summary()
    assert (summary["nodes"], summary["links"], summary["ases"]) == (nodes, links, ases)
