import pytest

import torpor


@pytest.mark.parametrize(
    ("scenario", "idle"),
    [
        ("lans", {"load.on": "1ms"}),
        ("sensors", {"alive_interval": "2s"}),
        ("hijack", {"adoption": 0.5}),
        ("bgp", {"link.bandwidth": "1Mbps"}),
        ("ospf", {"queue.target": "1ms"}),
        ("phold", {"nodes": 1, "remote": 0.5}),
        ("devstone", {"depth": 1, "width": 3}),
    ],
)
def test_an_idle_setting_stops_a_new_run_but_not_a_stored_one(
    scenario, idle, tmp_path, monkeypatch
):
    with pytest.raises(torpor.ScenarioError, match="does nothing"):
        torpor.run(scenario, idle)
    with monkeypatch.context() as earlier:
        earlier.setattr(torpor.runs.load_scenario(scenario), "check_settings", lambda self: None)
        stored = torpor.run(scenario, idle, until="1ms", out=tmp_path)
    assert torpor.resume(tmp_path).fingerprint == stored.fingerprint
