"""The editor loses no work, and says of a file what `torpor run` would."""

import random
import shutil
import tomllib

import pytest
import tomlkit
from playwright.sync_api import expect

import torpor
from tests.viewer.kit import LESSON
from tests.viewer.pages import opened
from torpor.viewer.rewriting import rewritten
from torpor.viewer.workspace import Workspace, check

FAILURE = LESSON.with_name("failure.toml")


@pytest.fixture
def page(browser, tmp_path):
    for example in (LESSON, FAILURE):
        shutil.copy(example, tmp_path)
    with opened(browser, LESSON, cwd=tmp_path) as page:
        page.click("[data-view=editor]")
        expect(page.locator("#form h2")).to_have_text("Scenario: ospf")
        yield page


def names(page):
    return page.locator("#editor .node .name")


def draw_two(page):
    for x in (100, 400):
        page.click("#editor svg", position={"x": x, "y": 90})


def open_file(page, name):
    page.select_option("#open", name)
    expect(page.locator("#save input")).to_have_value(name)


def enter(page, field, value):
    page.fill(f'#form [name="{field}"]', value)
    page.keyboard.press("Enter")


def save(page, verdict="Saved. To run it"):
    page.click("#save button")
    expect(page.locator("#toast")).to_contain_text(verdict)


def test_a_drawing_that_undo_brings_back_is_not_saved_over_the_opened_file(page, tmp_path):
    draw_two(page)
    open_file(page, "lesson.toml")
    page.reload()
    page.click("#undo")
    expect(names(page)).to_have_text(["r1", "r2"])
    expect(page.locator("#save input")).to_have_value("network.toml")
    page.fill("#save input", "lesson.toml")
    page.click("#save button")
    expect(page.locator("dialog h2")).to_contain_text("lesson.toml is there already")
    page.click("dialog [value=Cancel]")
    assert (tmp_path / "lesson.toml").read_text() == LESSON.read_text()


def test_save_keeps_comments_and_asks_before_it_replaces_an_edit_on_disk(page, tmp_path):
    file = tmp_path / "lesson.toml"
    open_file(page, file.name)
    enter(page, "packets", "5")
    save(page)
    edited = LESSON.read_text().replace("packets = 0", "packets = 5")
    assert file.read_text() == edited.replace("version = 1", "version = 2")
    file.write_text(on_disk := file.read_text() + "# Added by hand.\n")
    enter(page, "packets", "6")
    page.click("#save button")
    expect(page.locator("dialog h2")).to_contain_text("has been changed on disk")
    assert file.read_text() == on_disk


def test_a_reload_keeps_a_value_that_was_typed_without_enter(page):
    draw_two(page)
    page.fill("#form [name=asn]", "64500")
    page.reload()
    expect(names(page)).to_have_text(["r1", "r2"])
    expect(page.locator("#editor .node").first).to_be_in_viewport()
    expect(page.locator("#form [name=asn]")).to_have_value("64500")


def test_each_of_two_links_between_the_same_routers_can_be_clicked(page):
    draw_two(page)
    page.click("[data-tool=connect]")
    for end in (0, 1, 1, 0):
        page.click(f'#editor [data-node="{end}"] circle', position={"x": 18, "y": 6})
    page.click("[data-tool=select]")
    for y, title in ((68, "Link r1 – r2"), (112, "Link r2 – r1")):  # noqa: RUF001
        page.click("#editor svg", position={"x": 250, "y": y})
        expect(page.locator("#form h2")).to_have_text(title)


def test_traffic_and_events_follow_a_router_that_is_renamed(page, tmp_path):
    open_file(page, "failure.toml")
    page.locator("#editor .node", has_text="east").locator("circle").click(
        position={"x": 18, "y": 6}
    )
    enter(page, "name", "dawn")
    save(page)
    assert "east" not in (tmp_path / "failure.toml").read_text()
    before, after = (torpor.run(each) for each in (FAILURE, tmp_path / "failure.toml"))
    assert after.results["delivered"] == before.results["delivered"] > 0


def test_flows_and_failures_are_added_and_removed_in_the_form(page, tmp_path):
    open_file(page, "lesson.toml")
    for at, packets in enumerate((5, 7)):
        page.get_by_text("Add a flow").click()
        for field, value in (("source", "a"), ("target", "c"), ("packets", str(packets))):
            enter(page, f"traffic.{at}.{field}", value)
        page.get_by_text("Back to the scenario").click()
    page.get_by_text("Flow 1: cbr, a, c").click()
    page.click("#remove")
    page.get_by_text("Add a failure").click()
    enter(page, "events.0.link", "a, b")
    save(page)
    file = tmp_path / "lesson.toml"
    assert tomllib.loads(file.read_text())["events"] == [
        {"at": "10s", "action": "fail", "link": "a, b"}
    ]
    assert torpor.run(file).results["delivered"] == 7


def test_a_file_that_run_refuses_is_not_called_ready(page):
    open_file(page, "lesson.toml")
    expect(page.locator("#problem")).to_have_text("Ready to run.")
    enter(page, "capture", "a")
    save(page, "torpor run lesson.toml --out run")
    enter(page, "queue.target", "1ms")
    expect(page.locator("#problem")).to_contain_text("it does nothing")
    save(page, "Saved, but it cannot run yet")


@pytest.mark.parametrize("seed", range(40))
def test_a_rewritten_file_has_the_new_values_and_all_the_old_comments(seed):
    chance = random.Random(seed)

    def settings():
        rows = [{"name": name, "x": chance.randrange(2)} for name in "abcde"]
        tables = {"nodes": chance.sample(rows, chance.randint(1, 5)), "queue": {"bytes": "1kB"}}
        plain = {"packets": chance.randrange(2), "until": "5s"}
        return dict(chance.sample([*plain.items(), *tables.items()], chance.randint(1, 4)))

    lines, new = tomlkit.dumps(settings()).splitlines(), settings()
    text = rewritten("".join(f"{line} # Note {at}.\n" for at, line in enumerate(lines)), new)
    assert tomllib.loads(text) == new
    assert all(text.count(f"# Note {at}.") == 1 for at in range(len(lines)))


def test_numbers_are_saved_as_numbers_and_names_as_text():
    typed = {"packets": "20", "loss": "0.5", "tag": "007", "nodes": [{"name": "7", "asn": "7"}]}
    saved = {"packets": 20, "loss": 0.5, "tag": "007", "nodes": [{"name": "7", "asn": 7}]}
    assert tomllib.loads(rewritten("", typed)) == saved
    assert rewritten('packets = "20"\n', {"packets": "20"}) == 'packets = "20"\n'


TERSE = """version = 2
scenario = "ospf"
seed = 7

[topology]
default_delay = "3ms"  # Measured.
links = [["a", "b"], { source = "b", target = "c", data = { fee = 3, owner = "X #1" } }]

# The flow.
[[traffic]]
source = "a"
target = "c"
interval = "1s"
stop = "20s"
"""


def test_save_changes_only_the_parts_that_were_edited_and_keeps_a_links_data(tmp_path):
    (file := tmp_path / "terse.toml").write_text(TERSE)
    workspace = Workspace(tmp_path)
    design = workspace.open(file.name)
    assert check(design) == {"flags": ""}
    design["values"]["seed"] = "8"
    design |= workspace.save(file.name, design)
    assert file.read_text() == TERSE.replace("seed = 7", "seed = 8")
    design["nodes"][0]["x"] += 10
    workspace.save(file.name, design)
    link = tomllib.loads(file.read_text())["topology"]["links"][1]
    assert (link["data"], link["delay"]) == ({"fee": 3, "owner": "X #1"}, "3ms")
    assert '"3ms"  # Measured.' in file.read_text()
    assert "# The flow.\n[[traffic]]" in file.read_text()
