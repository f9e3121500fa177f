import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import torpor
from tests.command import torpor as command
from tests.topology.test_brite_conf import TOP_DOWN
from tests.viewer.kit import viewing

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(python|sh)\n(.*?)```", re.S)


def run_line(words, folder):
    if words[:2] == ["torpor", "view"]:
        with viewing(*words[2:], cwd=folder) as viewer:
            assert viewer.at_rest()["status"] == "paused"
    elif words[0] == "torpor":
        finished = command(*words[1:], cwd=folder)
        assert finished.returncode == 0, finished.stderr
    elif words[0] not in ("make", "pip"):  # The install tests cover those.
        subprocess.run(words, cwd=folder, check=True)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_examples_on_a_page_run_and_their_assertions_hold(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "backbone.csv").write_text("source,target,delay\nOslo,Bergen,4\n")
    (tmp_path / "channels.csv").write_text("source,target,capacity\nOslo,Bergen,40000\n")
    (tmp_path / "nodes.csv").write_text("id,stake\nOslo,3\nBergen,1\n")
    (tmp_path / "model.conf").write_text(TOP_DOWN)
    nx.write_gml(nx.cycle_graph(11), tmp_path / "Abilene.gml")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    scope = {"__name__": __name__}
    for number, (language, code) in enumerate(BLOCK.findall(page.read_text())):
        if language == "sh":
            for line in code.splitlines():
                run_line(shlex.split(line, comments=True), tmp_path)
        elif file := re.match(r"# (\w+\.py)\n", code):
            (tmp_path / file[1]).write_text(code)
        elif "Ns2" not in code or shutil.which("ns"):
            (cell := tmp_path / f"cell_{number}.py").write_text(code)
            exec(compile(code, cell, "exec"), scope)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_manual_lists_every_public_name():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "api.md").read_text()))
    assert set(torpor.__all__) <= listed


def test_the_scenario_file_in_the_manual_runs(tmp_path):
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/scenario-files.md").read_text(), re.S)
    (tmp_path / "example.toml").write_text(text)
    results = torpor.run(tmp_path / "example.toml").results
    assert [episode["at_s"] for episode in results["reconvergence"]] == [20, 35]
    assert results["sent"] == pytest.approx(48 * 1e6 / (8 * 552), rel=0.05)


def test_the_failure_example_loses_packets_until_the_dead_timer_ends():
    results = torpor.run(ROOT / "examples" / "failure.toml").results
    assert results["drops"] == {"link_down": pytest.approx((50 - 15) * 10, abs=5)}


def test_the_files_that_the_guide_for_developers_names_exist():
    named = re.findall(r"`(\w+/[\w/]+\.\w+)`", (ROOT / "docs" / "developing.md").read_text())
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).exists()] == []
