"""Sensor networks: `python -m bench.sensors PART...`, with the parts seeds and scale.

`seeds` needs Debian's ns2, and times nothing.
"""

import sys
from statistics import fmean

import torpor as api
from bench.measuring import measure, print_table, require, torpor, yardstick

SEEDS = 10
MEASURES = {
    "packets": ",.0f",
    "delivered": ",.0f",
    "energy_j": ",.2f",
    "sensors_lost": ".1f",
    "targets_lost": ".1f",
    "mean_loss_unknown_s": ",.1f",
}


def seeds() -> None:
    rows = []
    for experiment, alive in (("loop", False), ("battle", False), ("battle", True)):
        settings = {"experiment": experiment, "alive": alive}
        sweep = api.sweep("sensors", settings, vary={"radio": "native,ns2"}, repeat=SEEDS)
        require(not sweep.failed, f"runs failed: {sweep.failed}")
        for radio in ("native", "ns2"):
            runs = [run for run in sweep.runs if run["radio"] == radio]
            rows.append([experiment, str(alive).lower(), radio])
            for key, form in MEASURES.items():
                found = [run[key] for run in runs if key in run]
                rows[-1].append(format(fmean(found), form) if found else "-")
    print_table(["experiment", "alive", "radio", *MEASURES], rows)


def scale() -> None:
    field = "run sensors --set sensors=100000 --set targets=1000 --until 60s"
    unit, options = yardstick(), ("--threshold off", "--memory 256MiB")
    runs = [measure(torpor(f"{field} {each}")) for each in options]
    require(len({run.output["fingerprint"] for run in runs}) == 1, "paging changed the run")
    rows = []
    for name, run in zip(options, runs, strict=True):
        out = run.output
        counts = out["results"]["packets"], out["results"]["delivered"], out["events"]
        cells = [f"{count:,}" for count in (*counts, out["paging"]["loads"])]
        rows.append([name, *cells, *run.cells(unit)])
    header = ["100,000 sensors", "packets", "delivered", "events", "loads"]
    print_table([*header, "time", "yardsticks", "peak RSS"], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("seeds", "scale"):
        {"seeds": seeds, "scale": scale}[part]()
