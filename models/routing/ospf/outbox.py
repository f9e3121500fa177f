"""What the parts of the protocol share during one transition."""

from typing import Any

from torpor.engine import NEVER
from torpor.models.routing.ospf.state import OspfState, OspfTimers


class Outbox:
    """`sent` collects (interface, size, packet). `activity` is the router's new phase, if any."""

    __slots__ = ("activity", "now", "s", "sent", "timers")

    def __init__(self, s: OspfState, timers: OspfTimers, now: int) -> None:
        self.s = s
        self.timers = timers
        self.now = now
        self.sent: list[tuple[int, int, Any]] = []
        self.activity = ""

    def after(self, delay: int) -> int:
        """The time for a timer. Every timer is set through this, which keeps `due` true."""
        time = self.now + delay
        if time < self.s.due:
            self.s.due = time
        return time

    def schedule_flood(self) -> None:
        if self.s.flood_at == NEVER:
            self.s.flood_at = self.after(self.timers.pacing)

    def schedule_origination(self) -> None:
        """Section 12.4: no sooner than MinLSInterval after the last."""
        s = self.s
        if s.originate_at == NEVER:
            s.originate_at = self.after(max(self.timers.lsa_delay, s.originate_after - self.now))

    def schedule_spf(self) -> None:
        """The wait doubles while changes keep coming, up to MinLSInterval."""
        s, timers = self.s, self.timers
        if s.spf_at == NEVER:
            busy = self.now - s.spf_last < s.spf_hold
            s.spf_hold = min(2 * s.spf_hold, timers.min_lsa_interval) if busy else timers.spf_delay
            s.spf_at = self.after(s.spf_hold)
