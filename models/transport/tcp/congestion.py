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
    flight: int = 0  # FlightSize: what is out and not acknowledged, as far as the size allowed it.
    rtt: float = 0.0  # The smoothed round trip, in nanoseconds.
    least: int = 0  # The lowest threshold for this cut: two segments for a loss, one for a mark.
    unused: int = 0  # For how many nanoseconds in all the sender has not filled the window.


class CongestionControl(Behaviour):
    """Each method gets one connection's `State` as `s`. By themselves they are RFC 5681's."""

    @dataclass(slots=True)
    class State:
        pass

    def on_ack(self, s: Any, window: Window, acked: int, now: int) -> None:
        """New bytes are acknowledged, outside recovery, and the window is what limits them."""
        if window.size < window.threshold:
            window.size += min(acked, window.mss)  # Slow start: equation 2.
        else:  # Congestion avoidance, by counting bytes: a segment for each window of them.
            window.size += window.mss * min(1, acked / window.size)

    def on_congestion(self, s: Any, window: Window, now: int) -> None:
        """A loss or a mark, at most once in a round trip. The size then becomes the threshold."""
        window.threshold = max(window.flight / 2, window.least)  # Equation 4.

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
        epoch: int | None = None  # When congestion avoidance began, by a clock of use.
        k: float = 0.0  # Seconds from then until the window is back at `w_max`.
        w_max: float = 0.0
        w_est: float = 0.0
        cwnd_prior: float = 0.0  # Before the latest cut.

    def on_ack(self, s: State, window: Window, acked: int, now: int) -> None:
        if window.size < window.threshold:
            super().on_ack(s, window, acked, now)
            return
        cwnd, segments = window.size / window.mss, acked / window.mss
        now -= window.unused  # Section 4.2: the curve stands still while the window is not used.
        if s.epoch is None:  # Sections 4.2 and 4.8.
            s.epoch, s.w_est, s.w_max = now, cwnd, max(s.w_max, cwnd)
            s.k = ((s.w_max - cwnd) / self.c) ** (1 / 3)
        elapsed = (now - s.epoch) / SECOND
        alpha = 3 * (1 - self.beta) / (1 + self.beta) if s.w_est < s.cwnd_prior else 1
        s.w_est += alpha * segments / cwnd
        if self._w_cubic(s, elapsed) < s.w_est:  # Section 4.3.
            cwnd = min(max(cwnd, s.w_est), cwnd + segments)  # No burst follows an idle spell.
        else:  # Sections 4.4 and 4.5: the concave and the convex region.
            target = min(max(cwnd, self._w_cubic(s, elapsed + window.rtt / SECOND)), 1.5 * cwnd)
            cwnd += segments * (target - cwnd) / cwnd
        window.size = cwnd * window.mss

    def on_congestion(self, s: State, window: Window, now: int) -> None:
        """Section 4.6, with the fast convergence of 4.7."""
        cwnd = window.size / window.mss
        s.w_max = cwnd * (1 + self.beta) / 2 if cwnd < s.w_max else cwnd
        s.epoch, s.cwnd_prior = None, cwnd
        window.threshold = max(window.flight * self.beta, window.least)

    def on_timeout(self, s: State, window: Window, now: int) -> None:
        """Section 4.8."""
        self.on_congestion(s, window, now)
        s.w_max = 0.0

    def _w_cubic(self, s: State, elapsed: float) -> float:
        return self.c * (elapsed - s.k) ** 3 + s.w_max


CONGESTION_CONTROLS: dict[str, type[CongestionControl]] = {"newreno": NewReno, "cubic": Cubic}
