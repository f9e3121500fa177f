"""What users have stored opens in every later release. These folders are never made again."""

import html
import json
import re
import shutil
from functools import partial
from itertools import pairwise
from pathlib import Path

import pytest

import torpor
from tests.command import torpor_json
from torpor.units import parse_time

FIXTURES = Path(__file__).parent / "fixtures"
RUNS = sorted(path.parent for path in FIXTURES.glob("format-*/*/run.json"))
ENDINGS = {  # What the release that stored a run gave when it ran on without a stop.
    path.parent / name: ending
    for path in FIXTURES.glob("format-*/endings.json")
    for name, ending in json.loads(path.read_text()).items()
}
# Today's fingerprints for the stored ones of runs whose states a migration lays out anew.
MIGRATED = {
    "fd6cc62e1572e34f": "6615a7b7ea96bf4a",
    "de6d1cc54612bec3": "ce0f20e8c118b2ff",
    "1a468776311497ef": "2c3bfefc17fe649a",
    "51766b97016a28b4": "648d2db1cf427e86",
    "a47b1362755ae7e2": "c0a5d4eec6c60e57",
    "64b7abaa8649866b": "a5905cfdaf41468f",
    "16abb5374a0faa01": "75e68bc1069f0fd3",
}
# Its states hold a retransmission timer that release 0.1.0 wrongly put off. Its results stand.
CORRECTED = {"ospf-converging": "2477fd895bb95409"}
# The results that a correction of the protocol has moved. CHANGELOG.md names each.
MOVED = {
    "gossip": "delivered coverage duplicates pulled median_arrival_s p99_arrival_s",
    "kademlia": "mean_hops mean_lookup_s timeouts",
    "over": "over",
    "tcp": "flows throughput_bps sent delivered delivery_ratio drops mean_delay_s median_delay_s "
    "p99_delay_s mean_hops",
}


def kept_results(stored, results):
    moved = MOVED.get(stored.name, "").split()
    return {key: value for key, value in results.items() if key not in moved}.items()


def keeps_its_fingerprint(stored, summary):
    """Up to format 4, fingerprints left out counts and measures, and had sets in another form.

    TCP's states have since gained fields.
    """
    return summary.get("series") is None and stored.name not in ("library", "office", "club", "tcp")


def name_of(folder):
    return str(folder.relative_to(FIXTURES))


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("stored", RUNS, ids=name_of)
def test_a_stored_run_opens_whole_and_goes_on(stored, tmp_path):
    summary = json.loads((stored / "run.json").read_text())["summary"]
    folder = shutil.copytree(stored, tmp_path / "run")
    assert torpor.inspect(folder)["results"] == summary["results"]
    resume = partial(torpor.resume, folder, memory="16GiB", trust=True)  # This process is large.
    opened = resume().as_json()
    if keeps_its_fingerprint(stored, opened):
        assert opened["fingerprint"] == MIGRATED.get(was := summary["fingerprint"], was)
    assert opened["results"].items() >= kept_results(stored, summary["results"])
    assert resume(until=f"{3 * summary['sim_time_s']:g}s").events > summary["events"]


@pytest.mark.parametrize("stored", ENDINGS, ids=name_of)
def test_a_run_that_was_stored_half_way_ends_as_it_would_have(stored, tmp_path):
    folder, ending = shutil.copytree(stored, tmp_path / "run"), ENDINGS[stored]
    # On the way, it is stored in today's format.
    stop = parse_time(json.loads((stored / "run.json").read_text())["options"]["until"])
    torpor_json("resume", folder, "--until", f"{stop + 2_000_000}ns", "--trust")
    ended = torpor_json("resume", folder, "--until", ending["until"], "--trust")
    if keeps_its_fingerprint(stored, ended):
        expected = MIGRATED.get(ending["fingerprint"], ending["fingerprint"])
        assert ended["fingerprint"] == CORRECTED.get(stored.name, expected)
    assert ended["results"].items() >= kept_results(stored, ending["results"])


def test_stored_transfers_complete(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-4" / "tcp", tmp_path / "run")
    flows = torpor_json("resume", folder, "--until", "12s")["results"]["flows"]
    assert (flows["completed"], flows["bytes"]) == (6, 6 * 3 * 10**6)


def test_a_stored_router_has_its_routes():
    routes = torpor.routes(FIXTURES / "format-1" / "ospf", "a")["routes"]
    assert routes["c"] == {"cost": 2, "next_hop": "b"}


def text_of(report):
    """Without its charts."""
    return html.unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", report.read_text(), flags=re.S))


def test_the_report_of_a_stored_sweep_has_its_means(tmp_path):
    stored = FIXTURES / "format-1" / "sweep"
    words = text_of(torpor.report(stored, tmp_path / "report.html")).split()
    for run in json.loads((stored / "study.json").read_text())["sweep"]["runs"]:
        assert (run["nodes"], str(run["sent"])) in pairwise(words)


def test_the_report_of_a_stored_tuning_has_its_trials_and_advice(tmp_path):
    stored = FIXTURES / "format-1" / "tuning"
    text = text_of(torpor.report(stored, tmp_path / "report.html"))
    tuning = json.loads((stored / "study.json").read_text())["tuning"]
    assert tuning["reason"] in text
    assert all(f"{trial['loads']:,}" in text.split() for trial in tuning["trials"])


@pytest.mark.parametrize("stored", RUNS, ids=name_of)
def test_the_report_of_a_stored_run_has_its_events_and_fingerprint(stored, tmp_path):
    summary = json.loads((stored / "run.json").read_text())["summary"]
    words = text_of(torpor.report(stored, tmp_path / "report.html")).split()
    assert {f"{summary['events']:,}", summary["fingerprint"]} <= set(words)


def test_a_stored_scenario_file_runs():
    assert torpor.run(FIXTURES / "format-1" / "scenario.toml", until="100ms").nodes == 36
