"""The log and the controls show what has happened, and refuse what would spoil the run."""

from playwright.sync_api import expect

from tests.viewer.kit import LESSON
from tests.viewer.pages import click_between_a_and_b, find, opened, rows, run_to

COUNTERS = """
from dataclasses import dataclass
import torpor

class Counter(torpor.Node):
    @dataclass
    class State:
        total: int = 0

    def start(self, s, node):
        node.send(1 - node.index, self.add, 3, "apples")

    def add(self, s, node, amount, name):
        s.total += amount
        node.send(1 - node.index, self.add, amount, name)

network = torpor.Network(2, Counter(), delay=torpor.SECOND)
network.crash(1, at="100s", duration="1s")
"""
SLEEPER = """
import torpor

class Sleeper(torpor.Node):
    async def start(self, s, node):
        node.after("1s", self.ring, 7)
        await node.sleep("2s")

    def ring(self, s, node, count):
        node.send(1 - node.index, self.ring, count)

network = torpor.Network(2, Sleeper(), delay="1ms", loss=1)
"""


def counters(browser, folder):
    (folder / "counters.py").write_text(COUNTERS)
    return opened(browser, folder / "counters.py")


def test_the_log_has_arguments_crashes_and_restarts(browser, tmp_path):
    with counters(browser, tmp_path) as page:
        log = page.locator("#log")
        find(page, "node[0]")
        page.click("#step")
        expect(log).to_contain_text("node[0] receives add(3, 'apples')")
        expect(log).to_contain_text("node[0] sends add(3, 'apples') to node[1]")
        page.get_by_text("Crash this node").click()
        expect(log).to_contain_text("node[0] goes down")
        expect(rows(page, "timers")).to_have_count(0)
        page.get_by_text("Restart this node").click()
        expect(log).to_contain_text("node[0] comes up again")
        run_to(page, 99)
        page.select_option("#pace", "10")
        run_to(page, 102)
        expect(log).to_contain_text("events passed while the log was off")
        expect(log).to_contain_text("100.000000node[1] goes down")
        expect(log).to_contain_text("101.000000node[1] comes up again")


def test_run_to_goes_step_by_step_if_that_is_the_speed(browser, tmp_path):
    with counters(browser, tmp_path) as page:
        page.locator("#animation").fill("3")
        page.select_option("#pace", "steps")
        run_to(page, 3.5)
        expect(page.locator("#status")).to_have_text("paused")
        expect(page.locator("#log div", has_text="receives")).to_have_count(2 * 3)


def test_a_node_offers_its_handlers_and_refuses_anything_else_at_once(browser, tmp_path):
    with counters(browser, tmp_path) as page:
        find(page, "node[0]")
        expect(page.locator("#offers button")).to_have_text(['["add", amount, name]'])
        for value, answer in (
            ("7", 'as JSON: ["add", amount, name]'),
            ('["ad", 1]', "Counter has no handler 'ad'"),
            ('["add", amount, name]', "no JSON"),
            ('["add", 1]', "a value for each name"),
            ('["add", 40, "pears"]', "on its way"),
        ):
            page.fill("#inject [aria-label=Value]", value)
            page.keyboard.press("Enter")
            expect(page.locator("#toast")).to_contain_text(answer)
        page.click("#step")
        expect(rows(page, "state")).to_have_text(["total40track"])
        expect(page.locator("#log")).to_contain_text("receives add(40, 'pears')")


def test_a_refusal_has_no_name_of_a_class(browser):
    with opened(browser, LESSON) as page:
        page.fill("#until input", "5")
        page.keyboard.press("Enter")
        expect(page.locator("#toast")).to_contain_text("has no unit")
        expect(page.locator("#toast")).not_to_contain_text("Error")


def test_the_lessons_link_fails_after_the_end_as_the_manual_says(browser):
    with opened(browser, LESSON) as page:
        page.click("#run")
        expect(page.locator("#status")).to_have_text("ended")
        click_between_a_and_b(page)
        page.get_by_text("Fail this link").click()
        find(page, "a")
        expect(page.locator("#log")).to_contain_text("link to router[b] failed by you")
        expect(rows(page, "neighbours").first).to_contain_text("DOWN")
        page.locator("#animation").fill("3")
        page.select_option("#pace", "steps")
        page.click("#run")
        expect(rows(page, "routing table").nth(1)).to_have_text("c4d")
        expect(page.locator("#log")).to_contain_text("router[a] sends Update to router[d]")
        page.click("#run")
        page.get_by_text("Fail this node").click()
        expect(page.locator("#inspector p")).to_contain_text("down")


def test_the_log_tells_what_a_timer_does_and_what_is_lost(browser, tmp_path):
    (tmp_path / "sleeper.py").write_text(SLEEPER)
    with opened(browser, tmp_path / "sleeper.py") as page:
        find(page, "node[0]")
        page.click("#step")
        expect(page.locator("#log")).to_contain_text("node[0] timer runs ring(7)")
        expect(page.locator("#log")).to_contain_text("node[0] sends ring(7), which is lost")
        page.click("#step")
        expect(page.locator("#log")).to_contain_text("timer ends the wait of start for node.sleep(")


def test_the_log_tells_when_a_partition_opens_and_heals(browser, tmp_path):
    partition = 'network.partition([0], at="500ms", duration="1s")'
    (tmp_path / "sleeper.py").write_text(SLEEPER + partition)
    with opened(browser, tmp_path / "sleeper.py") as page:
        page.click("#step")
        expect(page.locator("#log")).to_contain_text("0.500000 a partition cuts off 1 node")
        page.click("#step")
        expect(page.locator("#log")).to_contain_text("1.500000 the partition of 1 node heals")


def test_a_long_await_does_not_make_the_inspector_scroll_sideways(browser, tmp_path):
    long = "node.sleep(" + "+".join(["torpor.SECOND"] * 9).replace("SECOND", "engine.SECOND") + ")"
    (tmp_path / "sleeper.py").write_text(SLEEPER.replace('node.sleep("2s")', long))
    with opened(browser, tmp_path / "sleeper.py") as page:
        find(page, "node[0]")
        waits = page.locator("#inspector details", has_text="node.sleep(")
        assert waits.evaluate("each => each.scrollWidth <= each.clientWidth")
