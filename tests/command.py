"""Runs the real command in a process of its own."""

import json
import os
import subprocess
import sys


def torpor(*arguments, cwd=None, **environment):
    return subprocess.run(
        [sys.executable, "-m", "torpor", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | environment,
        timeout=300,
    )


def torpor_json(*arguments, **options):
    finished = torpor(*arguments, "--json", **options)
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)
