"""What random programs cannot show of handlers that wait: refusals, errors and what is stored."""

import linecache
import traceback
from textwrap import indent

import pytest

import torpor
from tests.command import torpor as command
from torpor import ContractError, ModelError, ScenarioError

PROGRAM = """\
from dataclasses import dataclass, field
import torpor
TABLE = [1]
class Waiter(torpor.Node):
    @dataclass(slots=True)
    class State:
        log: list = field(default_factory=list)
    def echo(self, s, node, value):
        return value
    async def inner(self, s, node, depth):
        await node.sleep("1s")
        return 1 // depth
    async def start(self, s, node):
{body}
async def pause(node):
    await node.sleep('1s')
network = torpor.Network(2, Waiter())
"""
FIRST_LINE = 14


@pytest.fixture
def program(tmp_path):
    def written(body):
        (file := tmp_path / "waiter.py").write_text(PROGRAM.format(body=indent(body, " " * 8)))
        return file

    return written


def log_of(file, **options):
    torpor.run(file, out=file.parent / "run", **options)
    return torpor.inspect(file.parent / "run", 0)["state"]["log"]


@pytest.mark.parametrize(
    ("body", "line"),
    [
        ("async for each in s.log:\n    pass", 0),
        ("async with s.log:\n    pass", 0),
        ("with open('x'):\n    await node.sleep(1)", 0),
        ("x = 1\nsum(await node.sleep(1) for _ in s.log)", 1),
        ("x = 1\nasync def nested():\n    pass", 1),
        ("x = 1\nself.inner(s, node, 1)", 1),
        ("x = 1\nif not pause(node):\n    pass", 1),
        ("x = 1\nnode.sleep('1s')", 1),
    ],
)
def test_a_form_that_cannot_wait_is_refused_at_once_with_its_line(program, body, line):
    with pytest.raises(
        (ContractError, ScenarioError), match=rf"waiter\.py\D+{FIRST_LINE + line}\b"
    ):
        torpor.run(program(body), until=0)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("key = lambda: 1\nawait node.sleep('1s')\nkey()", "the local 'key' is needed after"),
        ("table = TABLE\nawait node.sleep('1s')\ntable.append(1)", "'table'.*outside the node"),
        ("for x in (y for y in [1, 2]):\n    await node.sleep('1s')", "the loop"),
        ("wait = node.sleep('1s')", "needs `await`"),
        ("await node.sleep(5)", "5 counts as 5 ns"),
        ("import asyncio\nawait asyncio.sleep(1)", "use node.sleep"),
        (
            "try:\n    await self.inner(s, node, 0)\nfinally:\n    await pause(node)",
            r"before a wait, in start \(waiter.py:15\) > inner \(waiter.py:12\)",
        ),
        ("await node.gather([self.inner(s, node, 1)])", "gather takes what node.ask returns"),
    ],
)
def test_what_cannot_be_kept_is_an_error_that_names_it(program, body, cause):
    with pytest.raises((ModelError, ContractError, ScenarioError), match=cause):
        torpor.run(program(body))


def test_a_local_that_is_not_needed_again_is_not_kept(program):
    body = "key = lambda: 7\nvalue = key()\nawait node.sleep('1s')\ns.log.append(value)"
    assert log_of(program(body)) == [7]


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
def test_a_local_that_is_part_of_the_state_stays_so_when_paged(program):
    body = "log = s.log\nawait node.sleep('1s')\nlog.append(await node.ask(1, self.echo, 5))"
    assert log_of(program(body), threshold=1) == [5]


def test_a_wait_costs_one_event_as_a_timer_does(program):
    assert torpor.run(program("for _ in range(50):\n    await node.sleep('1s')")).events == 2 * 50


def test_a_traceback_has_the_users_own_lines(program):
    with pytest.raises(ModelError) as caught:
        torpor.run(program("await node.sleep('1s')\nawait self.inner(s, node, 0)"))
    frames = traceback.extract_tb(caught.value.__cause__.__traceback__)
    own = [(each.name, each.line) for each in frames if each.filename.endswith("waiter.py")]
    assert own == [("start", "await self.inner(s, node, 0)"), ("inner", "return 1 // depth")]


def test_a_class_from_a_notebooks_cell_can_wait(monkeypatch):
    cell = PROGRAM.format(body=" " * 8 + "node.count('sum', await self.inner(s, node, 1))")
    name, scope = "/tmp/ipykernel_1/42.py", {"__name__": "__main__"}
    monkeypatch.setitem(linecache.cache, name, (len(cell), None, cell.splitlines(True), name))
    exec(compile(cell, name, "exec"), scope)
    assert torpor.run(scope["network"]).results == {"sum": 2}


STANDING = "first = 40\ns.log.append(first + await self.inner(s, node, 1))"


def test_inspect_shows_where_a_handler_waits_and_its_locals(program, tmp_path):
    log_of(program(STANDING), until="0.5s")
    (wait,) = torpor.inspect(tmp_path / "run", 0)["waiting"]
    outer, inner = wait["frames"]
    assert (wait["due_s"], outer["method"], outer["line"]) == (1, "Waiter.start", "waiter.py:15")
    assert (inner["awaits"], inner["locals"]) == ("node.sleep('1s')", {"depth": 1})
    shown = command("inspect", tmp_path / "run", "0").stdout
    assert all(part in shown for part in ("waiter.py:11", "node.sleep('1s')", "depth = 1"))


def test_resume_refuses_an_edit_to_a_method_that_waits_and_allows_a_comment(program, tmp_path):
    log_of(program(STANDING), until="0.5s")
    program(STANDING.replace("40", "50"))
    with pytest.raises(Exception, match=r"Waiter\.start"):
        torpor.resume(tmp_path / "run", until="2s")
    program(f"# The answer, nearly.\n{STANDING}")
    torpor.resume(tmp_path / "run", until="2s")
    assert torpor.inspect(tmp_path / "run", 0)["state"]["log"] == [41]
