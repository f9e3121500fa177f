"""The report of one run."""

from pathlib import Path
from typing import Any

from torpor.runs import ScenarioError
from torpor.runs.folder.captions import Captions
from torpor.runs.folder.manifest import TRACES, read_manifest
from torpor.runs.results.profile_tables import Table
from torpor.runs.results.summary import overview
from torpor.runs.results.tables import readable, record_rows
from torpor.study.report.events import event_table, events_of
from torpor.study.report.network import network_section
from torpor.study.report.page import Page, Section
from torpor.study.report.paging import profile_section
from torpor.study.report.protocols import finding
from torpor.units.formatting import format_time, readable_bytes, readable_seconds

PAGING_PARTS = ("load_s", "unload_s", "commit_s")


def run_page(folder: Path) -> Page:
    manifest = read_manifest(folder)
    if "summary" not in manifest:
        raise ScenarioError(
            f"the run in {folder} has not ended; go on with: torpor resume {folder}"
        )
    run, paging = manifest["summary"], manifest["summary"]["paging"]
    captions = Captions.stored_in(folder)
    events = events_of(manifest, captions)
    network = network_section(run, folder / TRACES, events, captions)
    if "profile" in run:
        costs = profile_section(run["profile"], paging["threshold_bytes"])
    else:
        costs = Section("Where the time goes", "Run with --profile to have it measured and drawn.")
    parameters = _topology_of(manifest) | manifest["parameters"]
    tables = [
        Table(title, [], [list(row) for row in rows])
        for title, rows in (("Run", overview(run)), ("Parameters", parameters.items()))
        if rows
    ]
    if branches := manifest.get("branches"):
        rows = [[each["from"], format_time(each["at"]), _changes(each)] for each in branches]
        tables.append(Table("Branches", ["from", "at", "with"], rows))
    if events:
        tables.append(event_table(events))
    if "parallel" in run:
        header, *rows = record_rows(run["parallel"]["ranks"])
        tables.append(Table("Ranks", header, [[readable(cell, 3) for cell in row] for row in rows]))
    facts = {
        "Models": f"{run['models']:,}",
        "Events": f"{run['events']:,}",
        "Wall time": readable_seconds(run["wall_s"]),
        "Peak RSS": readable_bytes(run["peak_rss_bytes"]),
        "Most resident": readable_bytes(paging["peak_resident_bytes"]),
        "Largest arena": readable_bytes(paging.get("peak_arena_bytes", 0)),
        "Loads": f"{paging['loads']:,}",
    }
    sections = [network, costs] if network.charts else [costs, network]
    title = f"Torpor: a run of {run['scenario']}, seed {run['seed']}"
    return Page(title, _answer(run), facts, [*sections, Section("Settings", tables=tables)])


def _changes(branch: dict[str, Any]) -> str:
    changes = branch["settings"] | ({"seed": branch["seed"]} if "seed" in branch else {})
    return ", ".join(f"{key}={value}" for key, value in changes.items())


def _topology_of(manifest: dict[str, Any]) -> dict[str, str]:
    """Where it came from. A file is named without its folder, since a report is passed around."""
    table = manifest.get("request", {}).get("topology")
    return {
        f"topology.{key}": Path(value).name if key in ("file", "conf") else str(value)
        for key, value in (table.items() if isinstance(table, dict) else ())
        if not isinstance(value, list | dict)
    }


def _answer(run: dict[str, Any]) -> str:
    paging, profile = run["paging"], run.get("profile")
    outcome = f"{run['nodes']:,} nodes ran {run['sim_time_s']:.4g} simulated seconds"
    if found := finding(run["results"]):
        outcome += f" and {found}"
    cost = f"in {readable_seconds(run['wall_s'])} and {readable_bytes(run['peak_rss_bytes'])}"
    if not paging["loads"]:
        return f"{outcome}, {cost}, with no model paged."
    misses = f"{paging['loads'] / paging['wakes']:.0%} of wakes loaded a model"
    if profile is None:
        return f"{outcome}, {cost}; {misses}."
    share = sum(profile[part] for part in PAGING_PARTS) / profile["loop_s"]
    return f"{outcome}, {cost}; {misses}, and paging took {share:.0%} of the loop's time."
