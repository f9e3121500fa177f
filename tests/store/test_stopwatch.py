import time

import pytest

from torpor.store.stopwatch import EXECUTE, IDLE, LATENCY_BINS, Stopwatch, latency_of


@pytest.mark.parametrize("seconds", [0.001, 0.02])
def test_a_lap_is_in_the_systems_nanoseconds_and_in_their_bin(seconds):
    stopwatch = Stopwatch()
    before = time.monotonic_ns()
    stopwatch.switch(EXECUTE)
    time.sleep(seconds)
    stopwatch.finish(IDLE)
    assert 0.98 * seconds * 1e9 < stopwatch.lap < 1.02 * (time.monotonic_ns() - before)
    bin = list(stopwatch.latencies).index(1) - EXECUTE * LATENCY_BINS
    assert latency_of(bin) == pytest.approx(stopwatch.lap, rel=1 / 8)
