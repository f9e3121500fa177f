"""Charts and their export leave nothing out, or say so."""

import csv

import pytest
from playwright.sync_api import expect

from tests.viewer.kit import LESSON
from tests.viewer.pages import opened, run_to

CLOCKS = """
from dataclasses import dataclass
import torpor

class Clock(torpor.Node):
    @dataclass
    class State:
        ticks: int = 0
        letter: str = "a"
        rang_at: int = torpor.NEVER

    def start(self, s, node):
        if node.index == 0:
            node.after(1000 * torpor.SECOND, self.tick)

    def tick(self, s, node):
        s.ticks, s.letter, s.rang_at = s.ticks + 1, "abcdefghij"[s.ticks % 10], node.now
        node.after(torpor.MS, self.tick)

network = torpor.Network(30, Clock())
"""


@pytest.fixture
def clocks(tmp_path):
    (tmp_path / "clocks.py").write_text(CLOCKS)
    return tmp_path / "clocks.py"


def exported(page):
    with page.expect_download() as download:
        page.click("#export")
    return download.value.path().read_text().splitlines()


def test_tracks_that_overlap_give_each_row_once_and_start_again_at_a_reset(browser):
    with opened(browser, LESSON, "--track=router:in.frames") as page:
        page.click("[data-view=tracking]")
        run_to(page, 2)
        alone = exported(page)
        page.fill("#track input", "router[a]:in.frames")
        page.keyboard.press("Enter")
        expect(page.locator("#track input")).to_be_empty()
        page.click("#reset")
        expect(page.locator("#curves .empty")).to_have_count(2)
        run_to(page, 2)
        expect(page.locator("#curves figure")).to_have_count(4)
        assert exported(page) == alone
    assert len(alone) > 20


def test_every_chart_is_on_some_page_and_every_text_has_a_lane(browser, clocks):
    with opened(browser, clocks, "--track=node:letter") as page:
        page.click("[data-view=tracking]")
        run_to(page, 1000.02)
        expect(page.get_by_role("img", name="a, b, c, d, e, f, g, h, i, j; at")).to_be_visible()
        for shown in ("13 to 24 of 30", "25 to 30 of 30"):
            page.get_by_role("button", name="Next").click()
            expect(page.locator("#chart-pages")).to_contain_text(shown)
        expect(page.locator("#curves b").last).to_have_text("node[29]")
        expect(page.locator("#curves .empty")).to_have_count(0)


def test_a_long_curve_keeps_its_start_and_zooms_to_single_values(browser, clocks):
    with opened(browser, clocks, "--track=node[0]:ticks") as page:
        page.click("[data-view=tracking]")
        run_to(page, 1010)
        chart = page.locator("#curves canvas")
        expect(page.locator("#curves small")).to_contain_text("10,002 values, in outline")
        expect(page.get_by_role("img", name="0, 10,001; at 0 s; 200 s")).to_be_visible()
        right = chart.bounding_box()["width"] - 40
        for start, ticks in ((right - 7, "1,004 s; 1,006 s"), (right - 100, "1,009.8 s")):
            chart.drag_to(
                chart,
                source_position={"x": start, "y": 50},
                target_position={"x": right + 10, "y": 50},
            )
            expect(page.get_by_role("img", name=ticks)).to_be_visible()
        expect(page.locator("#curves small")).to_be_empty()
        expect(page.locator("#curves code")).to_have_text("10,001, at 1,010 s")
        page.click("#whole-run")
        expect(page.get_by_role("img", name="at 0 s")).to_be_visible()


def test_a_time_is_exported_in_seconds_and_never_as_infinity(browser, clocks):
    with opened(browser, clocks, "--track=node[0]:rang_at") as page:
        page.click("[data-view=tracking]")
        expect(page.locator("#curves code")).to_have_text("never")
        run_to(page, 1000.001)
        rows = [(row["variable"], row["value"]) for row in csv.DictReader(exported(page))]
    assert rows == [("rang_at_s", value) for value in ("inf", "1000.0", "1000.001")]
