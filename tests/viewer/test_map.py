"""What the map and the inspector show of an experiment."""

import itertools
import json

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

import torpor
from tests.viewer.kit import viewing
from tests.viewer.pages import find, opened, rows, run_to

COUNT_PIXELS = """(canvas, [red, green, blue]) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((_, at) => at % 4 === 0 && data[at + 3] === 255
        && data[at] === red && data[at + 1] === green && data[at + 2] === blue).length;
}"""
WORM = """
from dataclasses import dataclass
import torpor

class Host(torpor.Node):
    @dataclass
    class State:
        infected: torpor.Time | None = None
        boots: int = 0

    def start(self, s, node):
        s.boots += 1
        node.after(node.index * torpor.MS, self.infect)

    def infect(self, s, node):
        s.infected = node.now

network = torpor.Network(1000, Host())
"""


def drawn(page, colour):
    """Waits until the map has pixels of this colour."""
    arguments = json.dumps(list(bytes.fromhex(colour)))
    page.wait_for_function(f"() => ({COUNT_PIXELS})(document.querySelector('canvas'), {arguments})")


def test_labels_stand_for_ids_on_the_whole_page(browser, tmp_path):
    nx.write_gml(nx.path_graph(["Oslo", "Bonn", "Rome"]), tmp_path / "towns.gml")
    with opened(browser, "ospf", "--topology", tmp_path / "towns.gml", "--set=packets=0") as page:
        find(page, "Oslo")
        expect(page.locator("#inspector h2")).to_have_text("router[Oslo]")
        page.click("#steps button")
        expect(page.locator("#log")).to_contain_text("router[Oslo] sends Hello to router[Bonn]")
        run_to(page, 8)
        expect(rows(page, "routing table")).to_have_text(["Bonn1Bonn", "Rome2Bonn"])
        page.click("[data-view=tracking]")
        page.fill("#track input", "Rome:phase")
        page.keyboard.press("Enter")
        expect(page.locator("#curves b")).to_have_text("router[Rome]")


def test_the_sensors_map_has_targets_strikes_and_losses_and_times_have_units(browser, tmp_path):
    torpor.run("sensors", until="10s", out=tmp_path)
    lines = (tmp_path / "traces" / "sensors.csv").read_text().splitlines()
    (lost,) = (line for line in lines if "destroyed" in line)
    with opened(browser, "sensors") as page:
        run_to(page, 3)
        expect(page.locator("#legend")).to_contain_text("strike on its way")
        drawn(page, "1e9e62")  # A target.
        run_to(page, 10)
        expect(page.locator("#legend")).to_contain_text("destroyed (1)")
        drawn(page, "c0392b")
        find(page, lost.partition(",")[0])
        expect(page.locator("#inspector p")).to_contain_text("destroyed")
        expect(rows(page, "state").filter(has_text="lost_at")).to_have_text("lost_at6strack")


def test_each_sensor_has_its_range():
    with viewing("sensors", "--set=sensing=8") as viewer:
        viewer.at_rest()
        assert column(viewer, "ranges", "<f4").tolist() == [8] * 25 + [0]


def test_any_field_colours_paged_nodes_and_a_click_crashes_and_restarts_one(browser, tmp_path):
    (tmp_path / "worm.py").write_text(WORM)
    with opened(browser, tmp_path / "worm.py", "--threshold=20kB") as page:
        page.select_option("#colour", "field:infected")
        run_to(page, 0.2995)
        expect(page.locator("#legend")).to_have_text("0 s299 msNone (700)")
        drawn(page, "25276e")
        find(page, "node[7]")
        page.get_by_text("Crash this node").click()
        expect(page.locator("#legend")).to_contain_text("down (1)")
        page.get_by_text("Restart this node").click()
        expect(rows(page, "state").filter(has_text="boots")).to_have_text("boots2track")
        expect(page.locator("#legend")).not_to_contain_text("down")


@pytest.mark.parametrize(
    ("scenario", "colour", "legend"),
    [
        ("gossip --set=nodes=3000", "messages seen", {"texts": [], "scale": ["0", "10"]}),
        ("hijack --set=victim=500 --set=attacker=600", "route", None),
    ],
    ids=["gossip", "hijack"],
)
def test_a_scenarios_own_colours_follow_a_run_and_leave_it_as_it_was(scenario, colour, legend):
    with viewing(*scenario.split(), "--threshold=300kB") as viewer:
        viewer.at_rest(colour=colour)
        assert viewer.ask("map")["colours"] == [colour]
        viewer.ask("run")
        while (found := viewer.at_rest(colour=colour)["legend"])["unread"]:
            pass
        shown = viewer.ask("results")
    name, *settings = scenario.replace("--set=", "").split()
    run = torpor.run(name, dict(each.split("=") for each in settings))
    assert shown["fingerprint"] == run.fingerprint
    if legend:
        assert found.items() >= legend.items()
    else:  # With one prefix, each AS's traffic takes the path that it believes in.
        counts = {text: count for text, _, count in found["texts"]}
        assert counts["via the attacker"] == run.results["to_attacker"] > 1


OWN_ATLAS = """
import networkx, torpor

class Ring(torpor.Scenario):
    def build(self):
        return torpor.Network(torpor.Topology.from_networkx(networkx.cycle_graph(5)), torpor.Node())

    def atlas(self):
        markers = lambda simulation: [torpor.Marker(1, 2, "ship")]
        return torpor.Atlas(5, x=[0, 1], colours={"health": lambda s: s.helth}, markers=markers)
"""


def test_an_atlas_adds_to_a_networks_map_and_its_faults_are_named(tmp_path, capfd):
    (tmp_path / "ring.py").write_text(OWN_ATLAS)
    with viewing(tmp_path / "ring.py") as viewer:
        frame = viewer.at_rest(colour="health")
        assert len(column(viewer, "source", "<i4")) == 5
    assert (frame["status"], frame["markers"]) == ("paused", [[1, 2, "ship", 0, ""]])
    assert frame["problem"].startswith("The colour 'health' failed at ring.py, line 10")
    assert "x is left out: it has 2 of 5" in capfd.readouterr().err


def column(viewer, name, kind):
    body = json.dumps({"name": name}).encode()
    return np.frombuffer(viewer.request(f"/api/column?token={viewer.token}", body)[1], kind)


def test_no_link_between_ases_lies_along_another():
    with viewing("ospf") as viewer:
        viewer.at_rest()
        x, y = (column(viewer, name, "<f4") for name in "xy")
        groups, source, target = (column(viewer, n, "<i4") for n in ("groups", "source", "target"))
    middles = [complex(x[groups == at].mean(), y[groups == at].mean()) for at in range(10)]
    graph = nx.Graph(pair for pair in zip(groups[source], groups[target], strict=True))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    for system in graph:
        ways = [middles[other] - middles[system] for other in graph[system]]
        for one, other in itertools.combinations(ways, 2):
            assert abs(np.angle(one / other, deg=True)) > 1
