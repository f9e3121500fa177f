import shutil
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

import torpor
from tests.viewer.kit import AS_A_USER, LESSON, viewing
from torpor.runs import ScenarioError
from torpor.viewer.opening import design_of

CAMPUS = LESSON.with_name("campus.toml")
ROUTER = {"type": "router", "name": "r", "x": 0, "y": 0, "values": {}}
DESIGN = {"nodes": [ROUTER], "links": [], "values": {}}
GREETERS = """
import torpor

class Greeter(torpor.Node):
    def start(self, s, node):
        node.send(1 - node.index, self.hear)

    def hear(self, s, node):
        pass

network = torpor.Network(2, Greeter(), delay=torpor.SECOND)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    inside = tmp_path_factory.mktemp("outside") / "inside"
    inside.mkdir()
    shutil.copy(LESSON, inside.parent / "private.toml")
    (inside / "link.toml").symlink_to(inside.parent / "private.toml")
    return inside


@pytest.fixture(scope="module")
def viewer(folder):
    with viewing(LESSON, cwd=folder) as started:
        yield started


def test_a_request_needs_the_token_and_our_own_host_and_origin(viewer):
    path = f"/api/frame?token={viewer.token}"
    assert viewer.origin.startswith("http://127.0.0.1:")
    assert viewer.request(path, b"{}", Origin=viewer.origin)[0] == 200
    assert viewer.request("/api/frame?token=guess", b"{}")[0] == 403
    assert viewer.request("/")[0] == viewer.request("/tracked.csv")[0] == 403
    assert viewer.request(path, b"{}", Host="other.invalid")[0] == 403
    assert viewer.request(path, b"{}", Origin="http://other.invalid")[0] == 403


@pytest.mark.parametrize("name", ["../private.toml", "link.toml", "notes.py", "ABSOLUTE"])
def test_no_file_outside_the_working_folder_is_opened_or_saved(viewer, folder, name):
    name = name.replace("ABSOLUTE", str(folder.parent / "private.toml"))
    assert "inside" in viewer.reply("open", name=name)["refusal"]
    assert "inside" in viewer.reply("save", name=name, design=DESIGN, replace=True)["refusal"]
    assert (folder.parent / "private.toml").read_text() == LESSON.read_text()
    assert "link.toml" not in viewer.ask("files")


@pytest.mark.parametrize(
    "changes",
    [
        {"values": {"scenario": "own.py"}},
        {"values": {"topology.file": "../private.toml"}},
        {"values": {"protocol": "own.py:Protocol"}},
        {"values": {"tcp.congestion": "own.py:Control"}},
        {"nodes": [ROUTER | {"type": "own.py:Medium"}]},
        {"nodes": [ROUTER | {"type": "atm", "values": {"kind": "own.py:Medium"}}]},
    ],
)
def test_a_design_can_name_no_code_and_no_file(viewer, folder, changes):
    (folder / "own.py").write_text("open('imported', 'w').close()")
    assert "refusal" in viewer.reply("play", design=DESIGN | changes)
    assert not (folder / "imported").exists()


def test_saving_replaces_a_file_only_when_told_to(viewer, folder):
    (folder / "mine.toml").write_text("kept")
    assert viewer.ask("save", name="mine.toml", design=DESIGN) == {"obstacle": "is there already"}
    assert (folder / "mine.toml").read_text() == "kept"


@pytest.mark.parametrize(
    "example", [LESSON, CAMPUS, LESSON.with_name("failure.toml")], ids=lambda path: path.name
)
def test_a_file_that_is_opened_and_saved_runs_as_before(viewer, folder, example):
    shutil.copy(example, folder)
    viewer.ask(
        "save", name="again.toml", design=viewer.ask("open", name=example.name), replace=True
    )
    before, after = (torpor.run(each, until="1s") for each in (example, folder / "again.toml"))
    assert after.fingerprint == before.fingerprint


def test_the_editor_does_not_make_a_directed_topology_plain():
    topology = {"links": [["a", "b"], ["b", "a"]], "directed": True}
    with pytest.raises(ScenarioError, match="directed"):
        design_of("ospf", {"topology": topology})


def test_routers_among_subnetworks_are_their_backbone(viewer, folder):
    types = {"a": "router", "b": "router", "u": "unit", "v": "unit", "e": "ethernet", "f": "fddi"}
    design = {
        "nodes": [ROUTER | {"name": name, "type": type} for name, type in types.items()],
        "links": [{"ends": list(ends), "values": {}} for ends in ("eu", "ua", "ab", "bv", "vf")],
        "values": {"load.start": "6s", "until": "6.2s"},
    }
    viewer.ask("save", name="mixed.toml", design=design)
    assert torpor.run(folder / "mixed.toml").results["subnetworks"]["backbone"]["frames"] > 0
    assert len(viewer.ask("open", name="mixed.toml")["links"]) == 5


def test_looking_and_a_new_threshold_never_alter_the_run():
    with viewing("ospf", "--set=packets=50") as viewer:
        viewer.at_rest()
        viewer.ask("track", text="router[3]:out.frames")
        for size in ("20kB", "300kB"):
            viewer.ask("threshold", size=size)
            viewer.ask("step", count=50)
            frame = viewer.at_rest(visible=list(range(100)), selected=7, colour="load")
        assert not all(model["resident"] for model in frame["models"])
        viewer.ask("run")
        viewer.at_rest(selected=7)
        assert (
            viewer.ask("results")["fingerprint"] == torpor.run("ospf", {"packets": 50}).fingerprint
        )


def test_a_nodes_messages_are_labelled_by_their_handlers():
    with viewing("kademlia", "--set=nodes=30", "--set=lookups=30") as viewer:
        viewer.at_rest(visible=list(range(30)), selected=7)
        viewer.ask("step", count=400)
        entries = viewer.at_rest(visible=list(range(30)), selected=7, since=0)["entries"]
    assert {entry.get("label") for entry in entries} == {None, "find_node", "reply of find_node"}


def test_a_run_folder_opens_at_its_checkpoint_and_stays_as_it_is(tmp_path):
    def contents():
        return {path: path.read_bytes() for path in Path(tmp_path).rglob("*") if path.is_file()}

    torpor.run(LESSON, until="30s", out=tmp_path)
    before = contents()
    with viewing(tmp_path) as viewer:
        assert viewer.at_rest()["now_s"] == 30
        viewer.ask("run", until="50s")
        assert viewer.at_rest()["now_s"] == 50
        viewer.ask("reset")
        assert viewer.at_rest()["now_s"] == 0
    assert contents() == before


def test_a_run_folder_opens_for_a_user_who_cannot_write_to_it(tmp_path):
    torpor.run(LESSON, until="30s", threshold="4kB", out=tmp_path)
    for path in [tmp_path, *tmp_path.rglob("*")]:
        path.chmod(path.stat().st_mode & ~0o222)
    assert subprocess.run([*AS_A_USER, "touch", tmp_path / "new"], capture_output=True).returncode
    with viewing(tmp_path) as viewer:
        assert viewer.at_rest(selected=0)["now_s"] == 30
        viewer.ask("run", until="50s")
        assert viewer.at_rest()["now_s"] == 50


def test_steps_stop_at_the_scenarios_end_as_a_run_does():
    with viewing(LESSON) as viewer:
        viewer.at_rest()
        viewer.ask("step", count=1000)
        assert viewer.at_rest()["status"] == "ended"
        assert viewer.ask("results")["fingerprint"] == torpor.run(LESSON).fingerprint


def test_a_run_with_no_end_stops_at_its_last_event_after_a_restart_too(tmp_path):
    (tmp_path / "greeters.py").write_text(GREETERS)
    with viewing(tmp_path / "greeters.py") as viewer:
        viewer.at_rest()
        for last_event_s in (1, 2):
            viewer.ask("run")
            frame = viewer.at_rest()
            assert (frame["status"], frame["now_s"]) == ("ended", last_event_s)
            for works in (False, True):
                viewer.ask("switch", ids=[0], works=works)
                viewer.at_rest()


def test_ctrl_c_ends_it_with_no_traceback(capfd):
    with viewing(LESSON) as viewer:
        viewer.at_rest()
        server = psutil.Process(viewer.pid)
        server.send_signal(signal.SIGINT)
        assert server.wait(30) == 130
    assert capfd.readouterr().err == "interrupted\n"


def test_the_inspector_shows_a_nodes_role_and_where_its_handlers_wait():
    with viewing(LESSON.with_name("swarm.py"), "--set", "nodes=20") as viewer:
        tracker, leecher = (viewer.at_rest(selected=id)["inspected"] for id in (0, 15))
    (waiting,) = leecher["tables"]
    assert (tracker["kind"], leecher["kind"]) == ("Tracker", "Leecher")
    assert waiting["rows"][0][:2] == ["Leecher.start", "swarm.py:28"]
