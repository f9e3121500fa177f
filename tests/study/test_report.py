import base64
import csv
import math
from pathlib import Path

import pytest

import torpor
from tests.browser import watched_page
from torpor.runs.folder.captions import Captions
from torpor.study.report.studies import sweep_page
from torpor.study.report.throughput import throughput
from torpor.study.report.traces import Traces
from torpor.study.report.tracked import tracked_charts

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "<img src=x onerror=alert(1)>$^$"


def star(out):
    torpor.run("star", {"nodes": 4000}, until="200ms", threshold="100kB", profile=True, out=out)
    return "of wakes loaded a model", {"parts", "cycles", "memory", "hits"}


def ospf(out):
    torpor.run("ospf", {"packets": 100, "link.data_loss": 0.05}, track=["router:phase"], out=out)
    return "of 100 packets", {
        "throughput",
        "delays",
        "convergence",
        "result-drops",
        "tracked-phase",
    }


def lans(out):
    torpor.run("lans", {"subnetworks": [{"name": MARKUP, "kind": "atm"}]}, out=out)
    return MARKUP, {"throughput", "subnetworks-throughput_bps"}


def gossip(out):
    torpor.run("gossip", {"nodes": 100}, out=out)
    return "coverage", {"spread", "copies", "count-delivered", "mean-arrival_s"}


def kademlia(out):
    torpor.run("kademlia", {"nodes": 100, "lookups": 20}, out=out)
    return "100.0% of 20 lookups", {"hops", "lookups"}


def hijack(out):
    torpor.run("hijack", {"trials": 3}, out=out)
    return "sending to the attacker", {"shares", "outcomes", "trials"}


def tcp(out):
    torpor.run(EXAMPLES / "dumbbell.toml", until="11s", out=out)
    return "transfers, at", {"goodputs", "retransmissions", "windows"}


def campus(out):
    torpor.run(EXAMPLES / "campus.toml", until="2s", out=out)
    return "Each fragment of a packet is a frame", {"units-dropped"}


def sensors(out):
    torpor.run("sensors", until="10s", out=out)
    with (out / "traces" / "sensors.csv").open() as file:
        (lost,) = (row["name"] for row in csv.DictReader(file) if row["fate"] != "working")
    return f"{lost}\t", {"sensors-energy_j"}


def tuning(out):
    torpor.tune("star", {"nodes": 2000}, until="50ms", thresholds="50kB,1MB", rounds=1, out=out)
    return "Use --threshold", {"misses", "times"}


def sweep(out):
    torpor.sweep("star", vary={"nodes": [10, 20, MARKUP]}, repeat=2, until="5ms", out=out)
    return MARKUP, {"sent", "wall_s"}


@pytest.mark.parametrize(
    "make", [star, ospf, lans, gossip, kademlia, hijack, tcp, campus, sensors, tuning, sweep]
)
def test_a_report_opens_offline_with_its_answer_and_its_charts(make, browser, tmp_path):
    text, charts = make(tmp_path / "out")
    address = torpor.report(tmp_path / "out").as_uri()
    with watched_page(browser, address) as page:
        page.goto(address)
        assert page.inner_text("#answer").endswith(".")
        assert text in page.inner_text("body")
        assert charts <= set(page.eval_on_selector_all("figure", "all => all.map(f => f.id)"))
        assert page.eval_on_selector_all("img", "all => all.every(i => i.naturalWidth > 0)")


def test_a_steady_flow_is_drawn_flat_and_its_failure_is_marked(browser, tmp_path):
    """It sends 552 bytes each 100 ms from 5 s, and is cut off from 15 s until the dead timer."""
    run = torpor.run(EXAMPLES / "failure.toml", out=tmp_path)
    edges, rates = throughput(Traces(tmp_path / "traces"), run.sim_time_s)
    starts, rate = edges[:-1], 8 * 552 / 0.1
    assert rates[((starts > 6) & (starts < 14)) | (starts > 52)] == pytest.approx(rate, rel=0.04)
    assert rates[(starts > 16) & (starts < 49)].max() < rate / 100
    address = torpor.report(tmp_path).as_uri()
    with watched_page(browser, address) as page:
        page.goto(address)
        chart = page.get_attribute("#throughput img", "src").partition(",")[2]
    assert "fail north \N{EN DASH} east" in base64.b64decode(chart).decode()


def test_tracked_variables_are_drawn_as_steps_to_the_end_of_the_run(tmp_path):
    rows = [(0, "a", "n", 1), (0, "a", "phase", "idle"), (0, "b", "n", ""), (2, "a", "in.p", 7)]
    rows += [(2, "a", "n", 5), (2.0001, "a", "n", 6), (3, "a", "phase", "busy")]
    rows += [(at, "a", "note", f"text {at}") for at in range(1, 14)]
    with (tmp_path / "tracked.csv").open("w") as file:
        csv.writer(file).writerows([("time_s", "model", "variable", "value"), *rows])
    tracked_charts(charts := [], Traces(tmp_path), 20, [], Captions())
    lines = {
        chart.name: list(map(list, chart.figure.axes[0].lines[0].get_data())) for chart in charts
    }
    assert lines == {
        "tracked-n": [[0, 2.0001, 20], [1, 6, 6]],
        "tracked-phase": [[0, 3, 20], ["idle", "busy", "busy"]],
    }


def test_a_steady_flow_is_drawn_flat_from_its_counts_alone(tmp_path):
    lines = [f"{at},{at + 1},{6 + at % 2},{60 + at % 2 * 10}" for at in range(10)]
    header = "start_s,end_s,delivered,throughput_bps"
    (tmp_path / "throughput.csv").write_text("\n".join([header, *lines, "10,10.01,1,1000"]))
    assert throughput(Traces(tmp_path), 10.01)[1] == pytest.approx(65, rel=0.02)


@pytest.mark.parametrize(
    ("samples", "ending"),
    [
        ([(1, 2, 3), (2, 3, 4)], "intervals overlap, so that may be chance."),
        ([(1, 2, 3), (21, 22, 23)], "from 2 at size=0 to 22 at size=1."),
        ([(1,), (2,)], "see --repeat."),
    ],
)
def test_a_sweeps_answer_says_when_it_may_be_chance(samples, ending):
    assert swept(found=samples).answer.endswith(ending)


def swept(**samples):
    """The page of a sweep. Each result has a sample for each size."""
    runs = {}
    for result, by_size in samples.items():
        for size, sample in enumerate(by_size):
            for seed, found in enumerate(sample):
                run = runs.setdefault((size, seed), {"size": size, "seed": seed, "error": ""})
                run[result] = found
    return sweep_page(torpor.Sweep("made", ["size"], list(runs.values())))


def test_of_doubtful_changes_a_sweep_leads_with_the_least_doubtful():
    page = swept(noise=[(0, 0, 0), (0, 0, 90)], signal=[(10, 11, 12), (14, 15, 16)])
    assert page.answer.startswith("signal goes from 11 at size=0 to 15 at size=1, but")


def test_a_sweeps_chart_goes_below_zero_only_if_a_run_did():
    charts = swept(count=[(0, 0), (1, 9)], balance=[(0, 0), (-1, 11)]).sections[0].charts
    bottoms = {chart.name: chart.figure.axes[0].get_ylim()[0] for chart in charts}
    assert bottoms["balance"] < 5 - 12.7 * 6
    assert -2 < bottoms["count"] <= 0


def test_a_sweep_says_when_it_draws_only_some_results():
    results = swept(**{f"result{at}": [(1,), (2,)] for at in range(15)}).sections[0]
    assert results.text.startswith(f"{len(results.charts)} of the 15 that change are drawn")


def test_a_sweeps_chart_has_numbers_along_its_axis_and_a_line_for_each_word():
    runs = [
        {"defence": defence, "adoption": share, "seed": 0, "taken": 1 - share * power, "error": ""}
        for defence, power in (("rov", 1), ("otc", 0.5))
        for share in (0, 0.5, 1)
    ]
    page = sweep_page(torpor.Sweep("made", ["defence", "adoption"], runs))
    (axes,) = page.sections[0].charts[0].figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("adoption", "taken")
    assert axes.get_legend_handles_labels()[1] == ["defence=rov", "defence=otc"]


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


GAPS = """
import torpor

class Coin(torpor.Node):
    def start(self, s, node):
        node.count("a<b", node.random.uniform())
        node.count("a>b", node.random.uniform())
        if node.random.integer(2):
            node.measure("heads", 1.5)

network = torpor.Network(1, Coin())
"""


def test_a_sweeps_gaps_are_told_its_charts_kept_apart_and_no_other_file_replaced(tmp_path):
    (tmp_path / "coin.py").write_text(GAPS)
    study, charts, page = tmp_path / "study", tmp_path / "charts", tmp_path / "mine.html"
    sweep = torpor.sweep(tmp_path / "coin.py", vary={}, repeat=4, out=study)
    heads = sum("heads.mean" in run for run in sweep.runs)
    assert f"1.5 ({heads} of 4 runs)" in str(sweep.table()).replace(" ± 0", "")
    page.write_text("my notes")
    with pytest.raises(torpor.ScenarioError, match="--force"):
        torpor.report(study, page, charts)
    assert (page.read_text(), charts.exists()) == ("my notes", False)
    torpor.report(study, page, charts, force=True)
    torpor.report(study, page, charts)
    assert {"a-b.svg", "a-b-2.svg"} <= {file.name for file in charts.iterdir()}


def test_a_sweeps_sizes_are_drawn_in_order_at_their_values_and_exported_as_numbers(tmp_path):
    vary = {"threshold": "40kB,10kB,20kB"}
    sweep = torpor.sweep("star", {"nodes": 500}, until="1s", vary=vary, out=tmp_path)
    charts = {chart.name: chart for each in sweep_page(sweep).sections for chart in each.charts}
    (axes,) = charts["loads"].figure.axes
    assert list(axes.lines[0].get_xdata()) == [10_000, 20_000, 40_000]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["10kB", "20kB", "40kB"]
    rows = csv.DictReader((tmp_path / "means.csv").read_text().splitlines())
    assert {row["threshold_bytes"] for row in rows} == {"10000", "20000", "40000"}


def test_a_tracked_time_is_drawn_in_seconds_with_a_gap_where_it_is_never(tmp_path):
    torpor.run(EXAMPLES / "lesson.toml", track=["router[a]:ospf.spf_at"], out=tmp_path)
    tracked_charts(charts := [], Traces(tmp_path / "traces"), 1, [], Captions())
    heights = charts[0].figure.axes[0].lines[0].get_ydata()
    assert charts[0].title == "ospf.spf_at_s"
    assert math.isnan(heights[-1])
    assert (
        0.2 <= max(filter(math.isfinite, heights)) < 1
    )  # Routes are computed 200 ms after a change.


def test_a_profiles_page_adds_up_and_has_advice_and_the_meaning_of_each_part(browser, tmp_path):
    torpor.run("gossip", {"nodes": 300}, threshold="4kB", profile=True, out=tmp_path)
    with watched_page(browser, "file:") as page:
        page.goto(torpor.report(tmp_path).as_uri())
        parts = page.locator("table", has_text="for each").locator("tr:has(td)").all_inner_texts()
        terms = page.locator("table", has_text="without the disk").inner_text()
        assert "takes most time" in page.inner_text("body")
    names, _, shares = zip(*(row.split("\t")[:3] for row in parts), strict=True)
    assert sum(float(share.rstrip("%")) for share in shares) == pytest.approx(100, abs=0.4)
    assert all(f"{name}\t" in terms for name in names)
