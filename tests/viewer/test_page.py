import csv
import math

from playwright.sync_api import expect

from tests.command import torpor_json
from tests.viewer.kit import LESSON
from tests.viewer.pages import click_between_a_and_b, find, opened, rows, run_to

MARKUP = "<img src=x onerror=alert(1)>"


def test_four_routers_step_from_hello_to_full_tables(browser):
    with opened(browser, LESSON) as page:
        find(page, "a")
        expect(rows(page, "routing table")).to_have_count(0)
        page.click("#steps button")
        expect(page.locator("#log")).to_contain_text("router[a] sends Hello to router[b]")
        page.fill("#steps input", "400")
        page.keyboard.press("Enter")
        expect(rows(page, "routing table")).to_have_text(["b1b", "c2b", "d1d"])
        expect(rows(page, "neighbours")).to_contain_text(["FULL", "FULL"])
        expect(rows(page, "database")).to_have_count(4)
        page.click("#reset")
        expect(page.locator("#events")).to_have_text("0 events")


def test_a_link_that_is_failed_with_a_click_changes_the_route_until_it_is_restored(browser):
    with opened(browser, LESSON) as page:
        run_to(page, 20)
        for seconds, action, route in ((30, "Fail", "c4d"), (60, "Restore", "c2b")):
            click_between_a_and_b(page)
            page.get_by_text(f"{action} this link").click()
            expect(page.locator("#switch")).not_to_contain_text(action)
            find(page, "a")
            run_to(page, seconds)
            expect(rows(page, "routing table").nth(1)).to_have_text(route)
            expect(rows(page, "routing table").nth(1).locator(".changed")).to_have_count(2)


def test_a_tracked_variable_is_drawn_and_exported_as_it_is_without_the_viewer(browser, tmp_path):
    with opened(browser, LESSON) as page:
        find(page, "a")
        page.click('[data-track="ospf.sequence"]')
        expect(page.locator('[data-track="ospf.sequence"]')).to_have_text("untrack")
        run_to(page, 20)
        page.click("[data-view=tracking]")
        expect(page.locator("#curves figcaption")).to_contain_text("ospf.sequence")
        with page.expect_download() as download:
            page.click("#export")
        exported = download.value.path().read_text()
    torpor_json("run", LESSON, "--until=20s", "--track=router[a]:ospf.sequence", "--out", tmp_path)
    assert exported == (tmp_path / "traces" / "tracked.csv").read_text()
    sequences = [int(row["value"]) for row in csv.DictReader(exported.splitlines())]
    assert sequences == list(range(len(sequences))) != [0]


def test_messages_move_along_couplings_in_the_component_view(browser):
    with opened(browser, LESSON) as page:
        page.keyboard.press("2")
        expect(page.locator("#components .box").first).to_contain_text("router[a]startup")
        page.select_option("#pace", "steps")
        page.click("#run")
        expect(page.locator("#components .message").filter(has_text="Hello").first).to_be_visible()


def test_ten_drawn_routers_give_the_fingerprint_of_their_saved_file(browser, tmp_path):
    with opened(browser, LESSON, cwd=tmp_path) as page:
        page.click("[data-view=editor]")
        expect(page.locator("#form h2")).to_have_text("Scenario: ospf")
        for at in range(11):
            page.click(
                "#editor svg", position={"x": 100 + 150 * (at % 5), "y": 90 + 160 * (at // 5)}
            )
        page.click("#undo")
        page.click("[data-tool=connect]")
        for ends in [(at, (at + 1) % 10) for at in range(10)] + [(2, 7)]:
            for end in ends:
                page.click(f'#editor [data-node="{end}"] circle', position={"x": 18, "y": 6})
        for delay, verdict in (("5", "has no unit"), ("5ms", "Ready to run")):
            page.fill("#form [name=delay]", delay)
            page.keyboard.press("Enter")
            expect(page.locator("#problem")).to_contain_text(verdict)
            expect(page.locator("#form .complaint")).to_have_count(int(delay == "5"))
        page.click("#save button")
        expect(page.locator("#toast")).to_contain_text("Saved")
        page.click("#play")
        page.wait_for_selector("#map canvas[data-drawn='10']")
        page.click("#run")
        expect(page.locator("#status")).to_have_text("ended")
        page.click("#results")
        shown = page.inner_text("#fingerprint")
    run = torpor_json("run", tmp_path / "network.toml")
    assert (run["fingerprint"], run["nodes"], run["links"]) == (shown, 10, 11)


def test_names_stay_text_and_a_models_exception_appears(browser):
    with opened(
        browser, "lans", f"--set=subnetworks.0.name={MARKUP}", "--set=subnetworks.0.kind=atm"
    ) as page:
        find(page, MARKUP)
        page.fill("#inject [aria-label=Value]", "7")
        page.click("#inject button")
        expect(page.locator("#toast")).to_contain_text("on its way")
        page.click("#step")
        expect(page.locator("#failure")).to_contain_text(f"model subnetwork[{MARKUP}] (Subnetwork)")


def test_the_slider_changes_the_threshold(browser):
    with opened(browser, "star", "--set=nodes=5000") as page:
        expect(page.locator("#resident-text")).to_contain_text("5,001 of 5,001")
        page.locator("#threshold").fill("0")
        expect(page.locator("#threshold-text")).to_have_text("4 KiB")
        expect(page.locator("#resident-text")).not_to_contain_text("5,001 of")
        expect(page.locator("#paging .keys").first).to_have_text("resident modelsthreshold")


def test_a_tracked_list_shows_its_items(browser):
    with opened(browser, "sensors", "--track=sensor[0]:next_hops") as page:
        page.click("[data-view=tracking]")
        expect(page.locator("#curves code")).to_have_text("[25]")


def test_the_wires_of_devstone_run_through_the_ports_of_its_levels(browser):
    ends = """all => all.flatMap(wire => [0, wire.getTotalLength()].map(at => {
        const {x, y} = wire.getPointAtLength(at).matrixTransform(wire.getScreenCTM());
        return [Math.round(x), Math.round(y)];
    }))"""
    with opened(browser, "devstone") as page:
        page.keyboard.press("2")
        expect(page.locator("#components .box").first).to_contain_text("seeder")
        points = page.eval_on_selector_all("#components .coupling", ends)
        # One wire comes from the seeder to each input. HO passes the first to both of the inner
        # level's, and the second to its row, of which four are shown.
        for port, wires in {"in": 1 + 2, "in2": 1 + 4, "out": 1, "out2": 4}.items():
            box = page.locator(f'[data-port="stones.{port}"]').bounding_box()
            middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            assert sum(math.dist(point, middle) < 2 for point in points) == wires
