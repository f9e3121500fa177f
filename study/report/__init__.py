"""`report`: one HTML file, which needs nothing else, for a run, a tuning or a sweep."""

from pathlib import Path

from torpor.migrations.tunings import with_memories
from torpor.runs import ScenarioError
from torpor.runs.folder.manifest import MANIFEST as RUN_MANIFEST
from torpor.store.disk.files import read_json, writing
from torpor.study.folder import FORMAT, MANIFEST
from torpor.study.sweep_results import Sweep
from torpor.study.tuning import Tuning


def report(
    folder: str | Path,
    output: str | Path | None = None,
    charts: str | Path | None = None,
    force: bool = False,
) -> Path:
    """Write `output`, by default report.html in the folder, and return its path.

    With `charts`, each chart also goes to that folder as PDF, SVG and PNG. A file that is no
    report or chart of ours is replaced only with `force`.
    """
    from torpor.study.report import runs, studies  # matplotlib is slow to import, and large.
    from torpor.study.report.page import MARKS

    folder = Path(folder)
    output = folder / "report.html" if output is None else Path(output)
    if output.suffix.lower() not in (".html", ".htm"):
        raise ScenarioError(f"a report is an HTML file, so {output} must end in .html")
    if (folder / RUN_MANIFEST).is_file():
        page = runs.run_page(folder)
    elif not (folder / MANIFEST).is_file():
        raise ScenarioError(f"{folder} is not the --out folder of a run, a tuning or a sweep")
    elif "tuning" in (study := read_json(folder / MANIFEST, FORMAT)):
        page = studies.tuning_page(Tuning(**with_memories(study["tuning"])))
    elif "sweep" in study:
        page = studies.sweep_page(Sweep(**study["sweep"]))
    else:
        raise ScenarioError(f"the sweep in {folder} has not ended; run it again to finish it")
    files = {} if charts is None else page.chart_files(Path(charts))
    for file in () if force else (output, *files):
        with writing(file):
            if file.exists() and not any(mark in file.read_bytes() for mark in MARKS):
                raise ScenarioError(f"{file} is there already; give --force to replace it")
    with writing(output):
        output.write_text(page.html(), encoding="utf-8", errors="replace")
        for file, chart in files.items():
            chart.save(file)
    return output
