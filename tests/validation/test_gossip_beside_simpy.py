import json
import subprocess

import pytest

import torpor
from bench.measuring import PEERS, script


def test_gossip_spreads_as_the_same_protocol_in_simpy_does():
    nodes, messages = 2000, 20
    printed = subprocess.check_output(script(PEERS / "gossip_simpy.py", nodes, messages))
    theirs = json.loads(printed)["results"]
    ours = torpor.run("gossip", {"nodes": nodes, "messages": messages}).results
    for key in ("delivered", "duplicates", "median_arrival_s"):
        assert ours[key] == pytest.approx(theirs[key], rel=0.05)
