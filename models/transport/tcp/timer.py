# cython: overflowcheck=True, boundscheck=True, wraparound=True
"""The retransmission timer: RFC 6298."""

from dataclasses import dataclass

from torpor.engine import MS, NEVER, SECOND, Time

ALPHA, BETA, K = 1 / 8, 1 / 4, 4
GRANULARITY = MS
MAX_RTO = 60 * SECOND


@dataclass
class RetransmissionTimer:
    due: Time = NEVER
    rto: Time = SECOND  # Section 2.1.
    smoothed: float = 0.0  # Zero before the first sample.
    variation: float = 0.0
    expiries: int = 0  # Since anything new was acknowledged.
    timed: int = NEVER  # The acknowledgement that will give the next sample,
    timed_from: Time = 0  # and when its segment left.

    def sent(self, stop: int, is_new: bool, now: int) -> None:
        """Section 5.1. By section 3, Karn's algorithm, no sample spans a retransmission."""
        if self.due == NEVER:
            self.due = now + self.rto
        if not is_new:
            self.timed = NEVER
        elif self.timed == NEVER:
            self.timed, self.timed_from = stop, now

    def acknowledged(self, number: int, is_all: bool, min_rto: int, now: int) -> None:
        """Sections 5.2 and 5.3."""
        if number >= self.timed:
            self.timed = NEVER
            self._sample(now - self.timed_from, min_rto)
        self.expiries = 0
        self.due = NEVER if is_all else now + self.rto

    def back_off(self, now: int) -> None:
        """Sections 5.5 and 5.6."""
        self.expiries += 1
        self.rto = min(2 * self.rto, max(self.rto, MAX_RTO))
        self.due = now + self.rto

    def _sample(self, rtt: int, min_rto: int) -> None:
        """Sections 2.2 to 2.5."""
        if self.smoothed:
            self.variation += BETA * (abs(self.smoothed - rtt) - self.variation)
            self.smoothed += ALPHA * (rtt - self.smoothed)
        else:
            self.smoothed, self.variation = float(rtt), rtt / 2
        rto = round(self.smoothed + max(GRANULARITY, K * self.variation))
        self.rto = max(min_rto, min(rto, MAX_RTO))
