"""Hijacks on CAIDA's graph: `python -m bench.hijack PART...`.

The parts are known, bgpy, thousand and answer. `answer` redraws docs/hijack.png.
"""

import csv
import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bench.measuring import PEERS, Measurement, Yardsticks, measure, print_table, require, torpor
from bench.routing import CAIDA
from torpor import read_topology
from torpor.scenarios.routing.hijack.scenario import Hijack

CHART = Path(__file__).parents[1] / "docs" / "hijack.png"
OUTCOMES = ("to_attacker", "to_victim", "disconnected")
STUDY = {"attack": "subprefix", "defence": "rov", "adoption": 0.5}


def _run(choices: dict[str, object], options: str) -> Measurement:
    settings = " ".join(f"--set {key}={value}" for key, value in choices.items())
    return measure(torpor(f"run hijack --topology {CAIDA} {settings} {options}"))


def known() -> None:
    """The adopters are the ASes whose numbers end in 0, 1 or 2."""
    rows, numbers, units = [], read_topology(CAIDA).names, Yardsticks()
    with tempfile.NamedTemporaryFile(suffix=".txt") as adopters:
        np.savetxt(adopters.name, numbers[numbers % 10 < 3], "%d")
        for case in json.loads((CAIDA.parents[1] / "expected.json").read_text())["hijack"]:
            choices = case["set"] | ({"adopters": adopters.name} if case["adopters"] else {})
            run = _run(choices, "--memory 256MiB")
            results, unit = run.output["results"], units.since_last()
            require(results.items() >= case["results"].items(), f"the answer is {case['results']}")
            found = *(f"{results[key]:,}" for key in OUTCOMES), f"{results['convergence_s']:.0f} s"
            rows.append([choices["attack"], choices["defence"], *found, *run.cells(unit)])
    header = ["attack", "defence", *OUTCOMES, "converges in"]
    print_table([*header, "time", "yardsticks", "peak RSS"], rows)


def bgpy(trials: int = 100) -> None:
    """Both have the same victims, attackers and adopters, and one core."""
    choices = STUDY | {"trials": trials}
    ours, topology = _run(choices, "--memory 512MiB"), read_topology(CAIDA)
    drawn, numbers = Hijack.configured({"topology": topology, **choices}).drawn, topology.names
    with tempfile.NamedTemporaryFile(suffix=".npz") as cast:
        parties = [(trial.victim, trial.attacker) for trial in drawn]
        adopts = [list(map(trial.adopts, numbers.tolist())) for trial in drawn]
        np.savez(cast.name, numbers=numbers, parties=parties, adopts=adopts)
        arguments = PEERS / "hijack_bgpy.py", CAIDA, cast.name, STUDY["attack"], STUDY["defence"]
        theirs = measure([sys.executable, *map(str, arguments)])
    totals = {key: round(trials * ours.output["results"][key]) for key in OUTCOMES}
    require(totals == theirs.output, f"we count {totals}, and BGPy {theirs.output}")
    rows = [[name, *run.cells(theirs.seconds)] for name, run in (("BGPy", theirs), ("ours", ours))]
    print_table([f"{trials} trials", "time", "of BGPy's", "peak RSS"], rows)


def thousand() -> None:
    units = Yardsticks()
    run = _run(STUDY | {"trials": 1000}, "--memory 512MiB")
    store = f"{run.output['paging']['store_bytes'] / 2**20:,.0f} MiB"
    print_table(
        ["trials", "time", "yardsticks", "peak RSS", "store"],
        [["1,000", *run.cells(units.since_last()), store]],
    )


def answer() -> None:
    """The study of docs/hijack.md."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    attack, answered, withdrawn = figure.subplots(1, 3, sharey=True)
    for label, defence in (("no defence", {}), ("ROV at half of the ASes", STUDY)):
        times, shares = _over_time("to_attacker", defence | {"answer_after": "5min"})
        attack.step(1000 * times, shares, where="post", label=label)
        answered.step(1000 * (times - 300), shares, where="post")
        times, shares = _over_time("disconnected", defence | {"withdraw_after": "5min"})
        withdrawn.step((times - 300) / 60, shares, where="post")
    attack.set(title="Captured (%)", xlabel="ms after the attack", xlim=(-20, 200))
    answered.set(title="Captured (%)", xlabel="ms after the victim answers", xlim=(-20, 200))
    withdrawn.set(title="Disconnected (%)", xlabel="minutes after the attacker gives up instead")
    withdrawn.set_xlim(-2, 32)
    attack.legend(loc="lower right")
    figure.savefig(CHART, dpi=110)


def _over_time(outcome: str, choices: dict[str, object]) -> np.ndarray:
    """The times into the attack, and the percentage of ASes that has the outcome from each on."""
    setting = {"victim": 15169, "attacker": 17557, "attack": "subprefix", "link.delay": "20ms"}
    with tempfile.TemporaryDirectory() as folder:
        print(choices, _run(setting | choices, f"--out {folder}").output["results"])
        with (Path(folder) / "traces" / "shares.csv").open() as file:
            rows = [(row["time_s"], row[outcome]) for row in csv.DictReader(file)]
    return np.array([(-30, rows[0][1]), *rows, (2400, rows[-1][1])], float).T * [[1], [100]]


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (known, bgpy, thousand, answer)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
