import csv
from dataclasses import dataclass, field

import pytest

import torpor
from torpor import MS, SECOND, Simulation
from torpor.engine.watching import pacing
from torpor.runs.execution import tracking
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


class Turner(torpor.Node):
    @dataclass
    class State:
        ring: list = field(default_factory=lambda: [1, 2, 3])

    def start(self, s, node):
        node.every(SECOND, self.turn)

    def turn(self, s, node):
        s.ring = [*s.ring[1:], s.ring[0]] if node.now < 3 * SECOND else s.ring * 11


turning = torpor.Network(1, Turner())


def test_a_short_list_is_tracked_by_its_items_and_a_long_one_by_its_length(tmp_path):
    torpor.run(turning, until="3s", track=["node:ring"], out=tmp_path)
    rows = csv.DictReader((tmp_path / "traces/tracked.csv").read_text().splitlines())
    assert [(row["value"], row["items"]) for row in rows] == [
        ("3", "[1, 2, 3]"),
        ("3", "[2, 3, 1]"),
        ("3", "[3, 1, 2]"),
        ("33", ""),
    ]


class Asker(torpor.Node):
    @dataclass
    class State:
        pass

    async def start(self, s, node):
        if node.index == 0:
            await node.ask(1, self.double, 21, timeout="1s")

    def double(self, s, node, number):
        return 2 * number


asking = torpor.Network(2, Asker(), delay="1ms")


def test_a_nodes_message_is_tracked_by_its_handler_its_content_and_its_sender(tmp_path):
    torpor.run(asking, track=["node:in.in"], out=tmp_path)
    rows = csv.DictReader((tmp_path / "traces/tracked.csv").read_text().splitlines())
    assert [row["value"] for row in rows] == [
        'double {"args": [21], "sender": 0}',
        'reply of double {"value": 42, "sender": 1}',
    ]


def test_a_message_that_is_lost_is_tracked_as_sent_and_not_as_received(tmp_path):
    class Late(Asker):
        async def start(self, s, node):
            await node.sleep("1s")
            if node.index == 0:
                await node.ask(1, self.double, 21, timeout="1s")

    lossy = torpor.Network(2, Late(), delay="1ms", loss=1)
    torpor.run(lossy, track=["node:in.in", "node:out.out"], out=tmp_path)
    rows = csv.DictReader((tmp_path / "traces/tracked.csv").read_text().splitlines())
    assert [(row["variable"], row["value"][:6]) for row in rows] == [("out.out", "double")]


def test_tracks_that_began_with_no_column_of_items_gain_one(tmp_path, monkeypatch):
    with monkeypatch.context() as then:
        released = torpor.Trace(tracking.COLUMNS[:4], lambda row: (row[0] / SECOND, *row[1:4]))
        then.setattr(tracking, "TRACE", released)
        torpor.run("star", STAR, until="100ms", track=TRACKS, out=tmp_path)
    torpor.resume(tmp_path, until="1s")
    rows = list(csv.reader((tmp_path / "traces/tracked.csv").read_text().splitlines()))
    assert ({len(row) for row in rows}, float(rows[-1][0]) > 0.9) == ({5}, True)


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
