"""The parts of the simulator's work, as a Stopwatch numbers them, and its histograms' bins."""

PARTS = ("load", "execute", "unload", "schedule", "commit", "weigh")
LOAD, EXECUTE, UNLOAD, SCHEDULE, COMMIT, WEIGH = range(len(PARTS))
IDLE = len(PARTS)  # Outside the loop.

SHARE_BINS = 50
LATENCY_BINS = 512  # Eight for each power of two, so each is at most an eighth wide.


def latency_of(bin: int) -> float:
    """The middle of a bin, in nanoseconds."""
    doublings = max(0, bin // 8 - 1)
    return (bin - 8 * doublings + 0.5) * (1 << doublings)
