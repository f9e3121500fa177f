import csv

import pytest

import torpor
from torpor import MS, SECOND, Simulation
from torpor.engine.watching import pacing
from torpor.scenarios.star import Star

STAR = {"nodes": 3, "rate": "1Mbps"}
TRACKS = ["source:sent", "source[1]:out.packets", "sink:in.packets"]


def test_tracks_follow_fields_and_ports_and_go_on_after_a_resume(tmp_path):
    whole = torpor.run("star", STAR, until="1s", track=TRACKS, out=tmp_path / "whole")
    torpor.run("star", STAR, until="400ms", track=TRACKS, out=tmp_path / "parts", threshold=600)
    torpor.resume(tmp_path / "parts", until="1s")
    text, resumed = (
        (tmp_path / run / "traces/tracked.csv").read_text() for run in ("whole", "parts")
    )
    assert (text, whole.fingerprint) == (resumed, torpor.run("star", STAR, until="1s").fingerprint)
    rows = list(csv.DictReader(text.splitlines()))
    counts = [row for row in rows if (row["model"], row["variable"]) == ("source[1]", "sent")]
    sends = [row for row in rows if row["variable"] == "out.packets"]
    assert [int(row["value"]) for row in counts] == list(range(len(sends) + 1))
    assert sum(row["model"] == "sink" for row in rows) == whole.results["received"]


@pytest.mark.parametrize(
    ("track", "complaint"),
    [
        ("sink:recieved", "did you mean 'received'"),
        ("sink:in.packet", "did you mean 'packets'"),
        ("sunk:received", "did you mean 'sink'"),
        ("sink", "write MODEL:FIELD"),
    ],
)
def test_a_wrong_track_is_refused(track, complaint, tmp_path):
    with pytest.raises(torpor.ScenarioError, match=complaint):
        torpor.run("star", STAR, track=[track], out=tmp_path / "run")


class Clock:
    """Time passes only in sleep."""

    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


def test_a_paced_run_keeps_to_the_real_clock_and_can_be_paused(monkeypatch):
    monkeypatch.setattr(pacing, "time", clock := Clock())

    def pause_once(simulation):
        if 5 * SECOND <= simulation.now < 5 * SECOND + 50 * MS:
            simulation.pause()

    with Simulation(Star(**STAR).build(), pulse=pause_once) as simulation:
        assert not simulation.run(20 * SECOND, pace=4)
        assert clock.now == pytest.approx(5 / 4, abs=0.02)
        while not simulation.run(20 * SECOND, pace=4):
            pass
        assert clock.now == pytest.approx(20 / 4, abs=0.05)
        assert simulation.fingerprint() == torpor.run("star", STAR, until="20s").fingerprint
