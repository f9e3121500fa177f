"""Runs the study of docs/hijack.md and draws its chart: `python -m bench.hijack_chart`."""

import csv
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bench.measuring import CAIDA, ROOT, measure, torpor

CHART = ROOT / "docs" / "hijack.png"
ROV = {"defence": "rov", "adoption": 0.5}


def draw() -> None:
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    attack, answered, withdrawn = figure.subplots(1, 3, sharey=True)
    for label, defence in (("no defence", {}), ("ROV at half of the ASes", ROV)):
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
        settings = (f"--set {key}={value}" for key, value in (setting | choices).items())
        run = measure(torpor("hijack --topology", CAIDA, *settings, "--out", Path(folder)))
        print(choices, run.output["results"])
        with (Path(folder) / "traces" / "shares.csv").open() as file:
            rows = [(row["time_s"], row[outcome]) for row in csv.DictReader(file)]
    return np.array([(-30, rows[0][1]), *rows, (2400, rows[-1][1])], float).T * [[1], [100]]


if __name__ == "__main__":
    draw()
