import pytest

import torpor
from tests.browser import watched_page

MARKUP = "<img src=x onerror=alert(1)>$^$"


def star(out):
    torpor.run("star", {"nodes": 4000}, until="200ms", threshold="100kB", profile=True, out=out)
    return "of wakes loaded a model", {"parts", "cycles", "memory", "hits"}


def ospf(out):
    torpor.run("ospf", {"packets": 100, "link.data_loss": 0.05}, out=out)
    return "of 100 packets", {"throughput", "delays", "convergence", "result-drops"}


def lans(out):
    torpor.run("lans", {"subnetworks": [{"name": MARKUP, "kind": "atm"}]}, out=out)
    return MARKUP, {"throughput", "subnetworks-throughput_bps"}


def gossip(out):
    torpor.run("gossip", {"nodes": 100}, out=out)
    return "coverage", {"count-delivered", "count-duplicates", "mean-arrival_s"}


def tuning(out):
    torpor.tune("star", {"nodes": 2000}, until="50ms", thresholds="50kB,1MB", out=out)
    return "Use --threshold", {"misses", "times", "memory"}


def sweep(out):
    torpor.sweep("star", vary={"nodes": [10, 20, MARKUP]}, repeat=2, until="5ms", out=out)
    return MARKUP, {"sent", "wall_s"}


@pytest.mark.parametrize("make", [star, ospf, lans, gossip, tuning, sweep])
def test_a_report_opens_offline_with_its_answer_and_its_charts(make, browser, tmp_path):
    text, charts = make(tmp_path / "out")
    address = torpor.report(tmp_path / "out").as_uri()
    with watched_page(browser, address) as page:
        page.goto(address)
        assert page.inner_text("#answer").endswith(".")
        assert text in page.inner_text("body")
        assert charts <= set(page.eval_on_selector_all("figure", "all => all.map(f => f.id)"))
        assert page.eval_on_selector_all("img", "all => all.every(i => i.naturalWidth > 0)")


def test_charts_are_saved_for_a_paper(tmp_path):
    torpor.run("ospf", {"packets": 10}, out=tmp_path / "run")
    torpor.report(tmp_path / "run", charts=tmp_path / "charts")
    assert (tmp_path / "charts" / "delays.pdf").read_bytes().startswith(b"%PDF")


def test_a_folder_with_nothing_to_report_is_refused(tmp_path):
    with pytest.raises(torpor.ScenarioError, match="not the --out folder"):
        torpor.report(tmp_path)


def test_a_summary_is_a_row_for_pandas_and_a_table_for_a_notebook():
    summary = torpor.run("lans", {"subnetworks": [{"name": MARKUP, "kind": "atm"}]}, until="10ms")
    assert summary.to_frame()["results.sent"][0] == summary.results["sent"]
    assert "&lt;img" in summary._repr_html_()
