import json

import pytest

from tests.cli.test_run import own_model
from tests.command import torpor, torpor_json


@pytest.fixture
def flooded(tmp_path):
    (tmp_path / "line.txt").write_text("10 20\n20 30\n")
    options = "--topology", tmp_path / "line.txt", "--threshold", "700B", "--out", tmp_path / "run"
    return tmp_path / "run", torpor_json("run", "flood", *options)


def test_a_folder_gives_back_the_summary_and_each_node_by_its_id(flooded):
    folder, run = flooded
    found = torpor_json("inspect", folder)
    assert {key: found[key] for key in run} == run
    assert found["populations"] == [{"name": "node", "kind": "Flooder", "count": 3}]
    assert torpor_json("inspect", folder, 30)["state"] == {"arrival": 2_000_000}
    assert "node[20]" in torpor("inspect", folder, "node[20]").stdout
    assert run["fingerprint"] in torpor("inspect", folder).stdout
    assert torpor("inspect", folder, 40).returncode == 2


def test_inspect_shows_a_users_state_without_their_code(tmp_path):
    value = "{(1, 2): [Thing.State(b'A'), re.I, http.HTTPMethod.GET, np.eye(2), {float('inf')}]}"
    file = own_model(tmp_path, f"import re, http, numpy as np; s.value = {value}")
    torpor_json("run", file, "--out", tmp_path / "run")
    file.unlink()
    assert torpor_json("inspect", tmp_path / "run", "thing")["state"] == {
        "value": {"[1, 2]": [{"value": "41"}, 2, "GET", [[1, 0], [0, 1]], ["inf"]]}
    }


def test_a_field_that_is_named_as_a_time_is_shown_as_one(tmp_path):
    torpor_json("run", "sensors", "--until=10s", "--out", tmp_path)
    lines = map(str.split, torpor("inspect", tmp_path, "base[0]").stdout.splitlines())
    assert {"state.loaded_at": "91s", "state.launch_at": "never"}.items() <= {
        words[0]: words[-1] for words in lines if words
    }.items()


def test_a_newer_format_is_refused(flooded):
    manifest = flooded[0] / "run.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 999}))
    finished = torpor("inspect", flooded[0])
    assert finished.returncode == 2
    assert "format 999" in finished.stderr
