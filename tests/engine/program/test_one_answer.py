"""All runs of a program that finish agree: resident, paged, resumed and under any hash seed."""

import json
import os
import subprocess
import sys

from tests.engine.program import random_programs
from torpor.engine import COMPILED

PROGRAMS = 40 if COMPILED else 6


def outcomes(folder, hash_seed):
    folder.mkdir()
    command = [sys.executable, "-P", random_programs.__file__, str(folder), str(PROGRAMS)]
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_all_runs_of_a_random_program_that_finish_agree(tmp_path):
    pairs = zip(outcomes(tmp_path / "a", "1"), outcomes(tmp_path / "b", "2"), strict=True)
    finished = [[json.dumps(run) for run in one + other if run] for one, other in pairs]
    assert [seed for seed, runs in enumerate(finished) if len(set(runs)) > 1] == []
    in_every_way = sum(len(runs) == 2 * len(random_programs.WAYS) for runs in finished)
    assert PROGRAMS // 4 <= in_every_way < PROGRAMS
