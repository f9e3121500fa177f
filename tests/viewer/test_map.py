"""What the map and the inspector show of an experiment."""

import itertools
import json

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

import torpor
from tests.viewer.kit import LESSON, viewing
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
    "scenario",
    ["gossip nodes=3000", "hijack attack=subprefix defence=rov adoption=0.3"],
    ids=["gossip", "hijack"],
)
def test_a_scenarios_own_colours_follow_a_run_and_leave_it_as_it_was(scenario):
    name, *settings = scenario.split()
    with viewing(name, *(f"--set={each}" for each in settings), "--threshold=300kB") as viewer:
        viewer.at_rest()
        (colour,) = viewer.ask("map")["colours"]
        viewer.at_rest(colour=colour)
        viewer.ask("run")
        while (found := viewer.at_rest(colour=colour)["legend"])["unread"]:
            pass
        shown = viewer.ask("results")
    run = torpor.run(name, dict(each.split("=") for each in settings))
    assert shown["fingerprint"] == run.fingerprint
    if name == "gossip":
        assert (found["texts"], found["scale"]) == ([], ["0", "10"])
    else:
        counts = {text: count for text, _, count in found["texts"]}
        assert counts["to the attacker"] == run.results["to_attacker"] > 1
        assert counts["to the victim"] == run.results["to_victim"] > 1


def test_an_as_is_found_by_its_number_and_a_reload_keeps_it_and_the_colour(browser):
    with opened(browser, "hijack") as page:
        page.fill("#search input", "AS656")
        page.keyboard.press("Enter")
        page.select_option("#colour", "paging")
        expect(page.locator("#inspector h2")).to_have_text("as[656]")
        page.reload()
        expect(page.locator("#inspector h2")).to_have_text("as[656]")
        expect(page.locator("#legend")).to_have_text("residentpaged")


def test_the_map_has_the_models_that_are_there_as_they_come_and_go(browser):
    with opened(browser, LESSON.with_name("churn.py")) as page:
        for seconds in (0.01, 3):
            run_to(page, seconds)
            models = page.inner_text("#resident-text").split()[3]
            expect(page.locator("#map-hint")).to_contain_text(f"{models} nodes")
        assert int(models) > 300
        expect(page.locator("#legend")).not_to_contain_text("removed")


def test_roles_and_waiting_handlers_colour_the_map(browser):
    with opened(browser, LESSON.with_name("swarm.py"), "--set=nodes=20") as page:
        page.select_option("#colour", "role")
        expect(page.locator("#legend")).to_contain_text("Tracker (1)")
        page.select_option("#colour", "waiting")
        expect(page.locator("#legend")).to_contain_text("in Leecher.start")


def test_a_topologys_columns_colour_the_map_and_stand_in_the_inspector(browser, tmp_path):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, dict(enumerate(["EU", "EU", "NA"])), "region")
    nx.write_gml(graph, tmp_path / "line.gml")
    network = 'torpor.Network(torpor.read_topology("line.gml"), torpor.Node(), delay="1ms")'
    (tmp_path / "line.py").write_text(f"import torpor\nnetwork = {network}")
    with opened(browser, "line.py", cwd=tmp_path) as page:
        page.select_option("#colour", "column:region")
        expect(page.locator("#legend")).to_have_text("EU (2)NA (1)")
        find(page, "node[2]")
        expect(rows(page, "data")).to_have_text(["regionNA"])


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
