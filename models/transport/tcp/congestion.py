"""How much a sender may have in the network."""

from dataclasses import dataclass
from math import inf
from typing import Any

from torpor.engine import SECOND, Behaviour


@dataclass(slots=True)
class Window:
    """In bytes. A congestion control sets `size` and `threshold`, and the sender the rest."""

    size: float
    mss: int
    threshold: float = inf
    flight: int = 0  # What is out, and neither acknowledged nor known to have arrived or been lost.
    rtt: float = 0.0  # The smoothed round trip, in nanoseconds.


class CongestionControl(Behaviour):
    """Each method gets one connection's `State` as `s`. By themselves they are RFC 5681's."""

    @dataclass(slots=True)
    class State:
        pass

    def on_ack(self, s: Any, window: Window, acked: int, now: int) -> None:
        """New bytes are acknowledged, outside recovery, and the window is what limits them."""
        if window.size < window.threshold:
            window.size += min(acked, window.mss)  # Slow start: equation 2.
        else:
            window.size += window.mss**2 / window.size  # Congestion avoidance: equation 3.

    def on_congestion(self, s: Any, window: Window, now: int) -> None:
        """A loss or a mark, at most once in a round trip. The size then becomes the threshold."""
        window.threshold = max(window.flight / 2, 2 * window.mss)  # Equation 4, read as by ns-3.

    def on_mark(self, s: Any, window: Window, now: int) -> None:
        """The same, if the sign is a mark. By RFC 3168, 6.1.2, that counts as a loss."""
        self.on_congestion(s, window, now)

    def on_echo(self, s: Any, window: Window, acked: int, is_marked: bool, now: int) -> None:
        """With ECN, each ACK of new bytes comes here first, for one that counts the marks."""

    def on_timeout(self, s: Any, window: Window, now: int) -> None:
        """The size then becomes one segment."""
        self.on_congestion(s, window, now)


class NewReno(CongestionControl):
    """RFC 5681. Recovery is the sender's, by SACK."""


class Cubic(CongestionControl):
    """RFC 9438, with the slow start of RFC 5681 and not HyStart++. Its windows are in segments."""

    c = 0.4
    beta = 0.7

    @dataclass(slots=True)
    class State:
        epoch: int | None = None  # When congestion avoidance began.
        k: float = 0.0  # Seconds from then until the window is back at `w_max`.
        w_max: float = 0.0
        w_est: float = 0.0

    def on_ack(self, s: State, window: Window, acked: int, now: int) -> None:
        if window.size < window.threshold:
            super().on_ack(s, window, acked, now)
            return
        cwnd, segments = window.size / window.mss, acked / window.mss
        if s.epoch is None:  # Sections 4.2 and 4.8.
            s.epoch, s.w_est, s.w_max = now, cwnd, max(s.w_max, cwnd)
            s.k = ((s.w_max - cwnd) / self.c) ** (1 / 3)
        elapsed = (now - s.epoch) / SECOND
        alpha = 3 * (1 - self.beta) / (1 + self.beta)  # As in Linux and ns-3, it never becomes 1.
        s.w_est += alpha * segments / cwnd
        if self._w_cubic(s, elapsed) < s.w_est:  # Section 4.3.
            cwnd = max(cwnd, s.w_est)
        else:  # Sections 4.4 and 4.5: the concave and the convex region.
            target = min(max(cwnd, self._w_cubic(s, elapsed + window.rtt / SECOND)), 1.5 * cwnd)
            cwnd += segments * (target - cwnd) / cwnd
        window.size = cwnd * window.mss

    def on_congestion(self, s: State, window: Window, now: int) -> None:
        """Section 4.6, with the fast convergence of 4.7."""
        cwnd = window.size / window.mss
        s.w_max = cwnd * (1 + self.beta) / 2 if cwnd < s.w_max else cwnd
        s.epoch = None
        window.threshold = max(window.size * self.beta, 2 * window.mss)

    def on_timeout(self, s: State, window: Window, now: int) -> None:
        """Section 4.8."""
        self.on_congestion(s, window, now)
        s.w_max = 0.0

    def _w_cubic(self, s: State, elapsed: float) -> float:
        return self.c * (elapsed - s.k) ** 3 + s.w_max


CONGESTION_CONTROLS: dict[str, type[CongestionControl]] = {"newreno": NewReno, "cubic": Cubic}
