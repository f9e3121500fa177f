import re
from pathlib import Path

import pytest

import torpor

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = ["models.md", "scenarios.md"]


@pytest.mark.parametrize("name", RUNNABLE)
def test_the_examples_on_a_page_run_and_their_assertions_hold(name, tmp_path, monkeypatch):
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / name).read_text(), re.S))
    assert "assert" in code
    monkeypatch.chdir(tmp_path)
    exec(compile(code, name, "exec"), {"__name__": __name__})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_scenario_file_in_the_manual_runs(tmp_path):
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/scenario-files.md").read_text(), re.S)
    (tmp_path / "example.toml").write_text(text)
    results = torpor.run(tmp_path / "example.toml").results
    assert [episode["at_s"] for episode in results["reconvergence"]] == [20, 35]
    assert results["sent"] == pytest.approx(48 * 1e6 / (8 * 552), rel=0.05)


def test_the_failure_example_loses_packets_until_the_dead_timer_ends():
    results = torpor.run(ROOT / "examples" / "failure.toml").results
    assert results["drops"] == {"link_down": pytest.approx((50 - 15) * 10, abs=5)}
