"""A node's label serves wherever its id does, and files and JSON keep to the ids."""

import pytest

from tests.command import torpor, torpor_json

NODES = [(1, "Oslo"), (2, "Bonn"), (3, "Paris"), (4, "Paris"), (5, "2")]


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    nodes = "".join(f'node [ id {id} label "{label}" ]\n' for id, label in NODES)
    links = "".join(f"edge [ source {id} target {id + 1} ]\n" for id in range(1, 5))
    (file := tmp_path_factory.mktemp("towns") / "towns.gml").write_text(f"graph [ {nodes}{links}]")
    return file


@pytest.fixture(scope="module")
def folder(towns):
    event = ("at=9s", "action=fail", "link=Oslo,bonn", "duration=1s")
    options = [f"--set=events.0.{each}" for each in event] + ["--track=router[Bonn]:on"]
    torpor_json("run", "ospf", "--topology", towns, *options, "--out", towns.with_name("run"))
    return towns.with_name("run")


def test_a_label_names_a_node_and_an_id_comes_first(folder):
    names = ["Oslo", "oslo", "router[Oslo]", "Paris (4)", "2", "2 (5)"]
    found = [torpor_json("inspect", folder, name)["model"] for name in names]
    assert found == [f"router[{id}]" for id in (1, 1, 1, 4, 2, 5)]
    assert "router[2],on,True" in (folder / "traces" / "tracked.csv").read_text()


def test_people_are_shown_labels_and_programs_ids(folder):
    assert torpor_json("routes", folder, "Oslo")["routes"]["4"] == {"cost": 3, "next_hop": "2"}
    lines = [line.split() for line in torpor("routes", folder, "Oslo").stdout.splitlines()]
    assert ["Paris", "(4)", "3", "Bonn"] in lines


def test_a_label_that_two_nodes_have_is_refused_with_their_ids(towns, folder):
    flood = torpor("run", "flood", "--topology", towns, "--set=source=Paris")
    routes = torpor("routes", folder, "Paris")
    assert flood.returncode == routes.returncode == 2
    assert "such as 3 or 4" in flood.stderr
    assert "router[3] or router[4]" in routes.stderr


@pytest.mark.parametrize("command", ["inspect", "routes"])
@pytest.mark.parametrize("name", ["Olso", "router[Olso]"])
def test_a_mistyped_label_draws_the_nearest(folder, command, name):
    assert "no node Olso; did you mean 'Oslo'?" in torpor(command, folder, name).stderr


def test_a_report_names_the_topology_file_but_not_its_folder(towns, folder):
    assert torpor("report", folder).returncode == 0
    page = (folder / "report.html").read_text()
    assert "towns.gml" in page
    assert str(towns.parent) not in page
