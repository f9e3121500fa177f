# cython: overflowcheck=True, boundscheck=True, wraparound=True
"""The sending half of a connection: what leaves when, and recovery by RFC 6675, section 5."""

from bisect import bisect_right
from dataclasses import dataclass, field
from math import inf
from operator import itemgetter
from typing import Any

from torpor.engine import NEVER, ContractError, Time
from torpor.models.transport.tcp.congestion import CongestionControl, Window
from torpor.models.transport.tcp.scoreboard import DUP_THRESH, Scoreboard
from torpor.models.transport.tcp.segments import ECE, Block, Note, Segment, TcpOptions
from torpor.models.transport.tcp.timer import RetransmissionTimer

END = itemgetter(0)


@dataclass
class Sender:
    """The SYN has the sequence number before the first byte, and the FIN the one after the last."""

    oldest: int  # SND.UNA
    newest: int  # SND.NXT, which a retransmission does not move back.
    end: int  # After the last byte that has been written.
    window: Window
    memory: Any  # The State of its congestion control.
    is_closing: bool = False
    notes: list[Note] = field(default_factory=list)
    timer: RetransmissionTimer = field(default_factory=RetransmissionTimer)
    board: Scoreboard = field(default_factory=Scoreboard)
    duplicates: int = 0
    recovery_point: int = 0  # No recovery begins until this is acknowledged.
    is_recovering: bool = False
    owes_retransmission: bool = False  # The first of a recovery, which needs no room.
    slowed_until: int = 0  # The window is cut only once for what was sent before this.
    owes_cwr: bool = False
    retransmissions: int = 0
    last_sent: Time = 0
    rescue_after: int = NEVER  # RescueRxt: the rescue waits until more than this is acknowledged.
    paused_until: Time = NEVER  # If it is not NEVER, nothing new leaves.
    unused_since: Time = NEVER  # Since when the window has not been what limits it.

    def write(self, size: int, message: Any) -> None:
        self.end += min(size, NEVER - self.end)
        if message is not None:
            self.notes.append((self.end, message))

    def notes_in(self, start: int, stop: int) -> tuple[Note, ...]:
        notes = self.notes
        if not notes:
            return ()
        return tuple(
            notes[bisect_right(notes, start, key=END) : bisect_right(notes, stop, key=END)]
        )

    def take_ack(
        self, segment: Segment, control: CongestionControl, options: TcpOptions, now: int
    ) -> None:
        number, window = segment.acknowledged, self.window
        if not self.oldest <= number <= self.newest:
            return
        flight, acked = self.newest - self.oldest, number - self.oldest
        if acked:
            self._advance(number, options, now)
            if options.ecn:
                control.on_echo(self.memory, window, acked, bool(segment.flags & ECE), now)
        if segment.sacks or self.board.blocks:
            self.duplicates += self.board.update(number, segment.sacks, window.mss)

        was_recovering = self.is_recovering
        self.is_recovering = was_recovering and number < self.recovery_point
        shows_loss = self.duplicates >= DUP_THRESH or self.board.lost_below > number
        if shows_loss and number >= self.recovery_point:
            self._begin_recovery(control, now)
        elif segment.flags & ECE:  # RFC 3168, 6.1.2.
            if number > self.slowed_until:
                self._heed_mark(control, flight, now)
        elif acked and not was_recovering and self._fills_window(flight):
            window.flight = flight - acked
            control.on_ack(self.memory, window, acked, now)
            if not window.size >= window.mss:
                raise _misuse(control, f"on_ack must leave a window.size, and left {window.size}")

    def time_out(self, control: CongestionControl, now: int) -> None:
        """Section 5.1, and RFC 5681, 3.1: all that is out is lost, and it starts slowly again."""
        window, board = self.window, self.board
        if self.timer.expiries == 0:
            self._prepare_cut(self.newest - self.oldest, 2)
            control.on_timeout(self.memory, window, now)
        window.size, self.owes_cwr = window.mss, True
        board.lost_below, board.resent_below = self.newest, self.oldest
        self.recovery_point = self.slowed_until = self.newest
        self.is_recovering, self.duplicates = False, 0
        self.timer.back_off(now)

    def due(self, options: TcpOptions, now: int) -> list[tuple[int, int, bool]]:
        """Step C: the spans that leave now, each with whether it is new."""
        window, board, spans = self.window, self.board, []
        if self.oldest == self.newest and now - self.last_sent > self.timer.rto:
            window.size = min(window.size, options.initial_bytes)  # RFC 5681, 4.1.
        room = window.size - board.pipe(self.oldest, self.newest)
        while (span := self._next_segment(options)) is not None:
            start, stop = span
            is_new = start == self.newest
            if min(stop, self.end) - start > room and (is_new or not self.owes_retransmission):
                break
            if is_new:
                self.newest = stop
            else:
                board.resent_below, self.retransmissions = stop, self.retransmissions + 1
            self.timer.sent(stop, is_new, now)
            spans.append((start, stop, is_new))
            room, self.last_sent, self.owes_retransmission = room - (stop - start), now, False
        self.owes_retransmission = False
        if span is None and self.is_recovering and self.oldest > self.rescue_after:
            spans += self._rescue(room, now)
        self._note_use(now)
        return spans

    def _advance(self, number: int, options: TcpOptions, now: int) -> None:
        self.oldest, self.duplicates = number, 0
        self.timer.acknowledged(number, number == self.newest, options.min_rto, now)
        self.window.rtt = self.timer.smoothed
        if self.notes:
            del self.notes[: bisect_right(self.notes, number, key=END)]
        if number >= self.end:  # With nothing left to send, `due` is not asked.
            self.unused_since = min(self.unused_since, now)

    def _note_use(self, now: int) -> None:
        """Add up the time for which the application or the receiver has held the sender back."""
        if not self._fills_window(self.newest - self.oldest):
            self.unused_since = min(self.unused_since, now)
        elif self.unused_since != NEVER:
            self.window.unused += now - self.unused_since
            self.unused_since = NEVER

    def _fills_window(self, flight: int) -> bool:
        """A window that is not used does not grow (RFC 9438, 5.8)."""
        window = self.window
        is_slow_start = window.size < window.threshold
        return window.size < (2 * flight if is_slow_start else flight + 2 * window.mss)

    def _begin_recovery(self, control: CongestionControl, now: int) -> None:
        """Step 4."""
        board = self.board
        if self.oldest >= self.slowed_until:
            self._prepare_cut(self.newest - self.oldest, 2)
            self._slow_down(control, "on_congestion", now)
        self.recovery_point = self.newest
        self.is_recovering = self.owes_retransmission = True
        board.resent_below = self.oldest
        self.rescue_after = min(self.oldest + self.window.mss, self.newest)
        board.lost_below = max(board.lost_below, self.rescue_after)

    def _heed_mark(self, control: CongestionControl, flight: int, now: int) -> None:
        """RFC 3168, 6.1.2: a window of one segment cannot shrink, so it waits for the timer."""
        window = self.window
        if window.size <= window.mss:
            self.paused_until = now + self.timer.rto
            self.slowed_until, self.owes_cwr = self.newest, True
            return
        self._prepare_cut(flight, 1)
        self._slow_down(control, "on_mark", now)
        window.threshold = max(window.threshold, 2 * window.mss)

    def _prepare_cut(self, outstanding: int, least_segments: int) -> None:
        """What SACKs have let out beyond the window is no part of the flight (RFC 5681, 3.2)."""
        window = self.window
        window.flight = min(outstanding, int(window.size // window.mss) * window.mss)
        window.least = least_segments * window.mss

    def _slow_down(self, control: CongestionControl, method: str, now: int) -> None:
        window = self.window
        getattr(control, method)(self.memory, window, now)
        if not window.mss <= window.threshold < inf:
            problem = f"{method} must set a window.threshold, and left {window.threshold}"
            raise _misuse(control, problem)
        window.size = window.threshold
        self.slowed_until, self.owes_cwr = self.newest, True

    def _next_segment(self, options: TcpOptions) -> Block | None:
        """NextSeg(), rules 1 to 3."""
        board, last = self.board, self.end + self.is_closing
        if board.lost_below > self.oldest and (
            hole := board.next_hole(self.oldest, board.lost_below)
        ):
            return self._cut(hole[0], hole[1])
        if self.newest < last and self.paused_until == NEVER:
            new = self._cut(self.newest, last)
            if min(new[1], self.end) - self.oldest <= options.window:
                return new
        if self.is_recovering and board.blocks:
            hole = board.next_hole(self.oldest, board.blocks[-1][0])
            return hole and self._cut(hole[0], hole[1])
        return None

    def _rescue(self, room: float, now: int) -> list[tuple[int, int, bool]]:
        """NextSeg(), rule 4: the last segment that is not SACKed, once in a recovery."""
        if room < self.window.mss:
            return []
        start, stop = self.board.last_hole(self.oldest, self.newest)
        self.rescue_after, self.last_sent = NEVER, now
        self.retransmissions += 1
        self.timer.sent(stop, False, now)
        return [(max(start, min(stop, self.end) - self.window.mss), stop, False)]

    def _cut(self, start: int, stop: int) -> Block:
        """At most a segment. The FIN goes with the last byte, and takes no room."""
        full = start + self.window.mss
        return start, stop if full >= self.end else min(stop, full)


def _misuse(control: CongestionControl, problem: str) -> ContractError:
    return ContractError(f"{type(control).__name__}.{problem}; it is in bytes, from window.mss up")
