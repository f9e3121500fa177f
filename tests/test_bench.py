"""The benchmarks' checks, and the writing of their page. Nothing here depends on a time."""

import json
import re
import shutil
import sys

import pytest

from bench import __main__ as command
from bench import page
from bench.measuring import GNU_TIME, BenchError, Measurement, Program, alternate, same_work
from bench.parts import Part

timed = pytest.mark.skipif(not shutil.which(GNU_TIME), reason="GNU time is not installed")


def printing(name, *options, **output):
    return Program(name, [sys.executable, "-c", f"print({json.dumps(output)!r})", *options])


def test_the_page_has_one_place_for_each_part():
    markers = re.findall(r"<!-- (bench|end) (\w+) -->", command.PAGE.read_text())
    assert markers == [(edge, name) for name in command.PARTS for edge in ("bench", "end")]


@timed
@pytest.mark.parametrize(
    ("programs", "complaint"),
    [
        ([printing("a", "--memory", "1MiB")], r"took [\d.]+ MiB"),
        ([printing("a", fingerprint="1", kernel="interpreted")], "not compiled"),
        ([printing(each, fingerprint=each, kernel="compiled") for each in "ab"], "fingerprints"),
        ([printing(str(n), results={"sent": n}) for n in (100, 102)], "differ in 'sent'"),
        ([printing(each, results={"sent": 0}) for each in "ab"], "differ in 'sent'"),
        ([Program("a", ["false"])], "failed"),
    ],
)
def test_runs_that_do_not_compare_are_refused(programs, complaint):
    with pytest.raises(BenchError, match=complaint):
        same_work(alternate(programs), "sent", 0.01)


def test_a_miss_costs_the_extra_time_over_the_loads():
    taken = {"a": (1, 0), "b": (5, 2_000_000), "c": (3, 0), "d": (10, 1_000_000)}
    runs = {name: Measurement(s, 0, {"paging": {"loads": n}}) for name, (s, n) in taken.items()}
    floor, ours = page.misses({"walk": runs}).splitlines()[2:]
    assert floor.endswith("| 2.0 \N{MICRO SIGN}s | 1.00 |")
    assert ours.endswith("| 7.0 \N{MICRO SIGN}s | 3.50 |")


@timed
def test_a_part_that_fails_keeps_its_table_and_the_others_are_written(tmp_path, monkeypatch):
    runs = {"peer": Measurement(8, 40, {}), "Torpor": Measurement(2, 50, {})}
    parts = {
        "bad": Part(lambda _: alternate([Program("a", ["false"])])),
        "good": Part(lambda _: {"star": runs}),
    }
    kept = "top\n<!-- bench bad -->\nearlier\n<!-- end bad -->\nmiddle\n<!-- bench good -->\n"
    copy = tmp_path / "page.md"
    copy.write_text(f"{kept}stale\n<!-- end good -->\nbottom\n")
    monkeypatch.setattr(command, "PARTS", parts)
    monkeypatch.setattr(page, "origin", lambda: "Commit abc")
    monkeypatch.setattr(sys, "argv", ["bench", *parts, "--page", str(copy)])
    with pytest.raises(SystemExit, match=r"failed: bad$"):
        command.main()
    text = copy.read_text()
    assert text.startswith(kept)
    assert "stale" not in text
    assert text.endswith(
        "| Torpor | 2.0 s | 0.25 | 50 MiB |\n\n*Commit abc; single runs.*\n\n"
        "<!-- end good -->\nbottom\n"
    )


@pytest.mark.parametrize(("word", "complaint"), [("--quick", "--page"), ("rase", "race, ")])
def test_wrong_arguments_are_refused_before_any_run(word, complaint, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["bench", word])
    with pytest.raises(SystemExit):
        command.main()
    assert complaint in capsys.readouterr().err.splitlines()[-1]
