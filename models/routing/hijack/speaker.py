"""A speaker in many trials at once. Each has a run of prefixes, the shortest first.

The trials that are followed have BGP's own timing. Where the others end does not depend on timing,
so their updates go out together, in the order that needs the fewest.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from torpor.engine import Context, Time
from torpor.models.routing.bgp import Speaker
from torpor.models.routing.bgp.sessions import Sessions
from torpor.models.routing.hijack.guard import Guard

UPDATES, FOLLOWED_UPDATES = "updates", "followed_updates"  # If all trials are followed, and if not.


class Rounds(NamedTuple):
    """See `Sessions.pace_by_prefix`. An AS's tier is above those of its customers."""

    tier_of: Sequence[int]
    tiers: int
    length: int


@dataclass(frozen=True, kw_only=True)
class TrialSpeaker(Speaker):
    guard: Guard
    rounds: Rounds

    @dataclass(slots=True, kw_only=True)
    class State(Speaker.State):
        lengths: bytes  # Of one trial's prefixes.
        guarded: bytes  # By trial; empty if it adopts in none.
        timers: "array[Time]"  # When the MRAI ends, for each prefix that is followed.
        history: "array[int]"  # For each change of those: the time, the prefix and the new `best`.

    def _sessions(self, s: Any, ctx: Context) -> Sessions:
        sessions, (tier_of, tiers, length) = super()._sessions(s, ctx), self.rounds
        sessions.pace_by_prefix(s.timers, tier_of[ctx.index], tiers, length)
        if guarded := s.guarded:
            accepts = partial(self.guard.accepts, ctx.index)
            sessions.rib.guard(guarded, accepts, self.guard.marks_routes)
        return sessions

    def _conclude(self, s: Any, sessions: Sessions, ctx: Context) -> None:
        super()._conclude(s, sessions, ctx)
        if sessions.rib.sent:
            are_all = len(s.timers) == len(s.bgp.best)
            ctx.count(UPDATES if are_all else FOLLOWED_UPDATES, sessions.rib.sent)
        for prefix in dict.fromkeys(sessions.rib.touched):
            s.history.extend((ctx.now, prefix, s.bgp.best[prefix]))
