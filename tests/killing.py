"""Kills runs at random moments and resumes them. `python -m tests.killing 100` is the long test."""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

CHURN = Path(__file__).parents[1] / "examples" / "churn.py"
RUNS = {
    "star": "star --set nodes=30000 --until 2s --threshold 1MB",
    "ospf": "ospf --set packets=600 --set events.0.at=2s --set events.0.action=fail "
    "--set events.0.node=4 --threshold 1MB",
    "churn": f"{CHURN} --until 3s --threshold 20kB",
}
MOMENTS = ("at random", "in the set-up", "in a checkpoint")


def start(name, folder):
    """Resume if there is anything to resume: a run may die before it has made its folder."""
    arguments = ["run", *RUNS[name].split(), "--out", folder, "--checkpoint-every", "60ms"]
    if (folder / "run.json").exists():
        arguments = ["resume", folder]
    command = [sys.executable, "-m", "torpor", *arguments, "--json"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def outcome(process, folder):
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    run = json.loads(output)
    traces = {path.name: path.read_bytes() for path in folder.glob("traces/*")}
    return run["fingerprint"], run["events"], run["results"], traces


def uninterrupted(name, folder):
    return outcome(start(name, folder), folder)


def unfinished_segments(folder):
    head = folder / "checkpoint" / "head.json"
    last = json.loads(head.read_text())["ranks"][0]["segments"][-1][0] if head.exists() else 0
    return {path.stat().st_mtime_ns for path in folder.glob("*/0/0*.seg") if int(path.stem) > last}


def wait_for(moment, process, folder, rng):
    if moment == "at random":
        time.sleep(rng.uniform(0.1, 1.2))
    elif moment == "in the set-up":
        while process.poll() is None and not (folder / "run.json").exists():
            time.sleep(0.001)
        time.sleep(rng.uniform(0, 0.02))
    else:
        left_over = unfinished_segments(folder)
        while process.poll() is None:
            try:
                if unfinished_segments(folder) - left_over and rng.random() < 0.5:
                    break
            except FileNotFoundError:  # An old segment went while we looked.
                continue


def killed_and_resumed(name, folder, seed):
    """The outcome after several kills, and what the folder showed after each."""
    rng, hits = random.Random(seed), Counter()
    for moment in [rng.choice(MOMENTS[:2]), *rng.sample([MOMENTS[0], MOMENTS[2]], 2)]:
        with start(name, folder) as process:
            wait_for(moment, process, folder, rng)
            process.kill()
            errors = process.communicate()[1]
        assert process.returncode in (0, -9), errors
        if process.returncode:
            saved = (folder / "checkpoint" / "head.json").exists()
            ordinary = "between checkpoints" if saved else "before the first checkpoint"
            hits["in a checkpoint" if unfinished_segments(folder) else ordinary] += 1
    return outcome(start(name, folder), folder), hits


def main(count):
    for name in RUNS:
        hits = Counter()
        with tempfile.TemporaryDirectory() as scratch:
            expected = uninterrupted(name, Path(scratch) / "whole")
            for seed in range(count):
                actual, seen = killed_and_resumed(name, Path(scratch) / str(seed), seed)
                assert actual == expected, f"{name} differs with the seed {seed}"
                hits += seen
        print(f"{name}: {count} of {count} equal; kills: {dict(hits)}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]))
