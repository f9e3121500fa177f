"""Data Center TCP (RFC 8257): a congestion control of one's own, which counts ECN's marks.

It needs exact echoes, and queues that mark every packet that finds more than a few waiting:

[tcp]
congestion = "dctcp.py:Dctcp"
ecn = true
exact_echo = true

[queue]
discipline = "red"
red_min = 20
red_max = 21
red_chance = 1
red_weight = 1
"""

from dataclasses import dataclass

from torpor.models.transport import CongestionControl


class Dctcp(CongestionControl):
    gain = 1 / 16

    @dataclass(slots=True)
    class State:
        alpha: float = 1.0  # The share of bytes that meet congestion, smoothed.
        acked: int = 0  # In this window of data,
        marked: int = 0  # and those of them that were marked.

    def on_echo(self, s, window, acked, is_marked, now):
        s.acked += acked
        s.marked += acked * is_marked
        if s.acked >= window.size:
            s.alpha += self.gain * (s.marked / s.acked - s.alpha)
            s.acked = s.marked = 0

    def on_mark(self, s, window, now):
        window.threshold = max(window.size * (1 - s.alpha / 2), 2 * window.mss)
