import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import torpor
from torpor import ScenarioError, TopologyError
from torpor.runs.request.options import make_request

FLOOD = """\
# Troms\N{LATIN SMALL LETTER O WITH STROKE} to the south
version = 1
scenario = "flood"
seed = 4
source = "Troms\N{LATIN SMALL LETTER O WITH STROKE}"

[topology]
links = [
    { source = "Troms\N{LATIN SMALL LETTER O WITH STROKE}", target = 2, delay = "5ms" },
    [2, "Bern"],
]
default_delay = "1ms"
"""


def saved(folder, text, encoding="utf-8"):
    (folder / "run.toml").write_bytes(text.encode(encoding))
    return folder / "run.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_gives_the_same_run_however_it_was_saved(tmp_path, encoding, newline):
    run = torpor.run(saved(tmp_path, FLOOD.replace("\n", newline), encoding))
    assert (run.scenario, run.seed, run.results["last_arrival_s"]) == ("flood", 4, 0.006)


def test_a_built_in_scenario_may_be_named_in_capitals(tmp_path):
    assert torpor.run(saved(tmp_path, FLOOD.replace("flood", "Flood"))).scenario == "flood"


def test_set_overrides_any_key_and_options_override_that(tmp_path):
    changes = {"topology.links.0.delay": "1s", "topology.links.2": ["Bern", "x"], "seed": "5"}
    run = torpor.run(saved(tmp_path, FLOOD), changes | {"until": "1ms"}, until="2s")
    assert (run.seed, run.sim_time_s, run.results["last_arrival_s"]) == (5, 2, 1.002)


@pytest.mark.parametrize("topology", ['topology = "nets/a.csv"', "topology.file = 'nets\\a.csv'"])
def test_paths_are_relative_to_the_file(tmp_path, topology):
    (tmp_path / "nets").mkdir()
    (tmp_path / "nets" / "a.csv").write_text("1,2,7\n")
    file = saved(tmp_path, f'scenario = "flood"\n{topology}\n')
    run = torpor.run(file, {"topology.columns": "source,target,delay_ms"})
    assert run.results["last_arrival_s"] == 0.007


def test_a_file_can_name_a_users_scenario_beside_it(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from torpor.scenarios.star import Star\nclass Mine(Star): until = 10**6\n"
    )
    run = torpor.run(saved(tmp_path, 'scenario = "mine.py"\n[parameters]\nnodes = 7\n'))
    assert (run.models, run.sim_time_s) == (8, 0.001)


def test_a_generator_takes_its_fields_with_units(tmp_path):
    text = """
    scenario = "flood"
    topology = { generator = "top-down", ases = 3, routers = 5, seed = 2, bandwidth_min = "2Mbps" }
    """
    topology = make_request(saved(tmp_path, text), {}, None, {}).scenario().topology
    expected = torpor.topology.TopDown(3, 5, bandwidth_min=2e6).generate(2)
    assert topology.source.tolist() == expected.source.tolist()
    assert set(topology.bandwidth_bps) == {2e6}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed", "sede", "'sede': there is no such parameter; did you mean 'seed'"),
        ('delay = "5', 'dealy = "5', "'topology.links.0.dealy': .* did you mean 'delay'"),
        ("links", "lnks", "'topology.lnks': .* did you mean 'links'"),
        ("scenario", "senario", r"needs a line like .*it has 'senario'"),
        ('"5ms"', "5", "'topology.links.0.delay': the time '5' has no unit"),
        ('"flood"', "flood", "line 3.*need quotes"),
        ('"flood"', "\u201cflood\u201d", "line 3.*straight quotes"),
        ("version = 1", "version = 3", "has version 3"),
        ("seed = 4", "seed = " + "[" * 3000 + "]" * 3000, "nest over"),
        ('[2, "Bern"]', "[2]", "'topology.links.1': it needs source and target"),
        ("[topology]", "[topology]\nnodes = [2]", "is not among the nodes"),
        ("[topology]", '[topology]\nfile = "a"', "exactly one of"),
        ("[topology]", "[parameters]\nseed = 1\n[topology]", "both at the top and under"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, old, new, message):
    with pytest.raises(ScenarioError, match=message):
        torpor.run(saved(tmp_path, FLOOD.replace(old, new)))


@settings(max_examples=300)
@given(
    st.integers(0, len(FLOOD)),
    st.integers(0, 30),
    st.text("[]{}=\"',.-\n#\\\0 0a") | st.sampled_from(["[]", "{}", "-1", "true", "nan", "[[1]]"]),
)
def test_a_damaged_file_runs_or_gives_our_own_error(tmp_path, start, length, insert):
    file = saved(tmp_path, FLOOD[:start] + insert + FLOOD[start + length :])
    with contextlib.suppress(ScenarioError, TopologyError):
        assert torpor.run(file).results["reached"] >= 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("k" + ".k" * 9000 + " = 1", "nest"),
        ('"k"' + ' . "a.b"' * 9000 + " = 1", "nest"),
        ("[k" + ".'k'" * 9000 + "]", "nest"),
        ("x = {k" + ".k" * 9000 + " = 1}", "nest"),
        ("x = 0x" + "f" * 500_000, "characters"),
        ("".join(f"k{at}.a.b.c.d.e.f.g = 1\n" for at in range(9000)), "tables"),
        ("".join(f"[k{at}]\n" for at in range(20_000)), "tables"),
    ],
    ids=["key", "quoted", "header", "inline", "number", "keys", "headers"],
)
def test_what_would_swamp_the_parser_is_refused_before_it(tmp_path, monkeypatch, text, cause):
    monkeypatch.delattr("tomllib.loads")
    with pytest.raises(ScenarioError, match=cause):
        torpor.run(saved(tmp_path, f'scenario = "flood"\n{text}\n'))


def test_dots_in_texts_and_comments_and_long_lists_of_tables_are_no_burden(tmp_path):
    name = "n" + ".n" * 900
    links = f"[[topology.links]]\nsource = \"{name}\"\ntarget = '''{name}2''' # {name}\n"
    links += "[[topology.links]]\nsource = 1\ntarget = 2\ndata.fee = 1\n" * 11_000
    assert torpor.run(saved(tmp_path, f'scenario = "flood"\n{links}')).results["reached"] == 2


def test_a_table_of_nodes_is_found_beside_the_file(tmp_path):
    (tmp_path / "links.txt").write_text("1 2\n")
    (tmp_path / "nodes.csv").write_text("id,x_km,y_km\n1,0,0\n2,600,800\n")
    text = 'scenario = "flood"\ntopology = { file = "links.txt", nodes = "nodes.csv" }\n'
    assert torpor.run(saved(tmp_path, text)).results["last_arrival_s"] == 0.005


def test_only_version_1_gives_a_millisecond_to_a_link_beside_others_that_have_a_delay(tmp_path):
    text = FLOOD.replace('default_delay = "1ms"\n', "")
    assert torpor.run(saved(tmp_path, text)).results["last_arrival_s"] == 0.006
    with pytest.raises(TopologyError, match="from '2' to 'Bern' has no delay"):
        torpor.run(saved(tmp_path, text.replace("version = 1", "version = 2")))
