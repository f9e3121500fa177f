"""What users have stored opens in every later release. These folders are never made again."""

import json
import shutil
from functools import partial
from pathlib import Path

import pytest

import torpor
from tests.command import torpor_json
from torpor.units import parse_time

FIXTURES = Path(__file__).parent / "fixtures"
RUNS = sorted(path.parent for path in FIXTURES.glob("format-*/*/run.json"))
STUDIES = sorted(path.parent for path in FIXTURES.glob("format-*/*/study.json"))
ENDINGS = {  # What the release that stored a run gave when it ran on without a stop.
    path.parent / name: ending
    for path in FIXTURES.glob("format-*/endings.json")
    for name, ending in json.loads(path.read_text()).items()
}
# Its states hold a retransmission timer that release 0.1.0 wrongly put off. Its results stand.
CORRECTED = {"ospf-converging": "eb5e4cd80ab29ebe"}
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
        assert opened["fingerprint"] == summary["fingerprint"]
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
        assert ended["fingerprint"] == CORRECTED.get(stored.name, ending["fingerprint"])
    assert ended["results"].items() >= kept_results(stored, ending["results"])


def test_stored_transfers_complete(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-4" / "tcp", tmp_path / "run")
    flows = torpor_json("resume", folder, "--until", "12s")["results"]["flows"]
    assert (flows["completed"], flows["bytes"]) == (6, 6 * 3 * 10**6)


def test_a_stored_router_has_its_routes():
    routes = torpor.routes(FIXTURES / "format-1" / "ospf", "a")["routes"]
    assert routes["c"] == {"cost": 2, "next_hop": "b"}


@pytest.mark.parametrize("stored", STUDIES, ids=name_of)
def test_a_stored_study_is_reported(stored, tmp_path):
    assert "<figure" in torpor.report(stored, tmp_path / "report.html").read_text()


def test_a_stored_scenario_file_runs():
    assert torpor.run(FIXTURES / "format-1" / "scenario.toml", until="100ms").nodes == 36
