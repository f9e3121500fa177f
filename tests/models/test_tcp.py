"""Two ends of a connection, with no network but a channel that does its worst."""

from heapq import heappop, heappush
from itertools import count
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from torpor import MS, NEVER, SECOND
from torpor.models.transport import Cubic, NewReno, Window
from torpor.models.transport.tcp.connection import CLOSED, Connection, Tcp
from torpor.models.transport.tcp.scoreboard import Scoreboard
from torpor.models.transport.tcp.segments import FIN, SYN, TcpOptions
from torpor.models.transport.tcp.timer import RetransmissionTimer


class Channel:
    """End 0 opens. `fate(time, end, segment)` gives the delay of each copy that arrives."""

    def __init__(self, fate, options, control):
        self.fate, self.options, self.control = fate, options, control
        self.ends = [Connection.new(control, options, 0) for _ in range(2)]
        self.first = list(self.ends)
        self.now, self.heard, self.flying, self.serial = 0, ([], []), [], count()

    def turn(self, end, action):
        tcp = Tcp(self.ends[end], self.control, self.options, self.now)
        action(tcp)
        tcp.conclude()
        self.heard[end].extend(tcp.arrived)
        for segment, may_be_marked in tcp.sent:
            assert segment.size <= self.options.mss + 40
            for delay in self.fate(self.now, end, segment):
                is_marked = may_be_marked and delay % 7 == 0
                heappush(
                    self.flying, (self.now + delay, next(self.serial), 1 - end, segment, is_marked)
                )

    def run(self):
        while True:
            timers = [NEVER if each.phase is CLOSED else each.due for each in self.ends]
            self.now = min(*timers, self.flying[0][0] if self.flying else NEVER)
            if self.now == NEVER:
                return
            if self.now in timers:
                self.turn(timers.index(self.now), Tcp.expire)
                continue
            _, _, end, *arrival = heappop(self.flying)
            if self.ends[end].phase is CLOSED and self.ends[end].receiver.expected:
                self.ends[end] = Connection.new(self.control, self.options, self.now)
            self.turn(end, lambda tcp, arrival=arrival: tcp.receive(*arrival))


def talk(fate, sizes, answers=(), options=None, control=None):
    channel = Channel(fate, options or TcpOptions(mss=100), control or NewReno())
    for end, each in enumerate((sizes, answers)):
        for number, size in enumerate(each):
            channel.ends[end].sender.write(size, number)
    channel.turn(0, lambda tcp: (tcp.open(), tcp.close()))
    channel.run()
    return channel


SIZES = st.lists(st.integers(1, 900), max_size=12)


@settings(max_examples=400, derandomize=True, deadline=None)
@given(
    st.tuples(SIZES, SIZES),
    st.sampled_from([0, 0.02, 0.2, 0.5]),
    st.sampled_from([1, 20 * MS, 3 * SECOND]),
    st.tuples(st.integers(0, 200 * MS), st.sampled_from([0, SECOND, 20 * SECOND, NEVER])),
    st.builds(
        lambda **chosen: TcpOptions(mss=100, **chosen),
        window=st.sampled_from([100, 450, 10**6]),
        initial_window=st.integers(1, 10),
        ecn=st.booleans(),
        exact_echo=st.booleans(),
    ),
    st.sampled_from([NewReno(), Cubic()]),
    st.integers(0, 2**32),
)
def test_every_byte_arrives_once_and_in_order_or_the_connection_fails(
    written, loss, jitter, outage, options, control, seed
):
    random = Random(seed)

    def fate(time, end, segment):
        copies = (random.random() >= loss) * random.choice([1, 1, 1, 2])
        is_out = 0 <= time - outage[0] < outage[1]
        return [10 * MS + random.randrange(jitter) for _ in range(0 if is_out else copies)]

    channel = talk(fate, *written, options, control)
    for end, sizes in enumerate(written):
        sender, heard, receiver = (
            channel.first[end],
            channel.heard[1 - end],
            channel.first[1 - end].receiver,
        )
        assert heard == list(range(len(heard)))
        assert sum(sizes[: len(heard)]) <= receiver.received <= sum(sizes)
        assert (len(heard), receiver.received) == (len(sizes), sum(sizes)) or sender.has_failed
        assert not sender.has_failed or loss >= 0.2 or outage[1] == NEVER


@pytest.mark.parametrize("lost", [{3}, {3, 4, 7}, {2, 5, 8, 11}])
def test_losses_in_one_window_are_mended_with_no_timeout_and_one_cut(lost):
    numbers = count()

    def fate(time, end, segment):
        return [] if end == 0 and segment.length and next(numbers) in lost else [10 * MS]

    channel = talk(fate, [4000], options=TcpOptions(mss=100, initial_window=16))
    sender = channel.first[0].sender
    assert (channel.heard[1], sender.retransmissions) == ([0], len(lost))
    assert sender.last_sent < 200 * MS
    assert 500 <= sender.window.threshold <= 900


def test_an_exact_echo_tells_the_sender_of_just_the_bytes_that_were_marked():
    random, marked, echoed = Random(1), [], []

    class Counting(NewReno):
        def on_echo(self, s, window, acked, is_marked, now):
            echoed.append(acked * is_marked)

    def fate(time, end, segment):  # The channel marks what takes a multiple of 7 ns.
        is_marked = segment.length and not segment.flags & FIN and random.random() < 0.2
        marked.append(segment.length * is_marked)
        return [7 * (MS * len(marked) - time // 7) + (not is_marked)]  # They keep their order.

    talk(fate, [50_000], options=TcpOptions(mss=100, ecn=True, exact_echo=True), control=Counting())
    assert sum(echoed) == sum(marked) > 5000


def test_a_syn_is_repeated_at_doubling_gaps_and_then_given_up():
    times = []
    channel = talk(
        lambda time, _, segment: times.extend([time] * bool(segment.flags & SYN)) or [], [1]
    )
    assert [time // SECOND for time in times] == [0, 1, 3, 7, 15, 31, 63, 123, 183]
    assert channel.first[0].has_failed


def test_the_timer_follows_rfc_6298():
    timer = RetransmissionTimer()
    for number, rtt in enumerate([800 * MS, 400 * MS], 1):
        timer.sent(number, True, 0)
        timer.acknowledged(number, True, MS, rtt)
    assert timer.rto == 750 * MS + 4 * 400 * MS
    timer.sent(3, True, 0)
    timer.sent(3, False, 0)
    timer.acknowledged(3, True, MS, 50 * SECOND)
    assert timer.smoothed == 750 * MS


def test_cubic_is_back_at_its_old_window_after_k_seconds():
    cubic, s, window = Cubic(), Cubic.State(), Window(1000.0, 1, rtt=100 * MS)
    cubic.on_congestion(s, window, 0)
    window.size, sizes = window.threshold, []
    for trip in range(180):
        sizes.append(window.size)
        for ack in range(50):
            cubic.on_ack(s, window, sizes[-1] / 50, trip * 100 * MS + ack * 2 * MS)
    k = (1000 * 0.3 / 0.4) ** (1 / 3)
    assert sizes == pytest.approx(
        [0.4 * (trip / 10 - k) ** 3 + 1000 for trip in range(180)], rel=0.01
    )


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 58), st.integers(1, 6)), max_size=8), st.integers(0, 60))
def test_the_pipe_is_what_rfc_6675_counts_byte_by_byte(spans, resent_below):
    board, sacked = Scoreboard(resent_below=resent_below), set()
    for start, length in spans:
        block = range(start, min(start + length, 60))
        assert board.update(0, ((block.start, block.stop),), 4) == (not sacked >= set(block))
        sacked.update(block)
    holes = sorted(set(range(60)) - sacked)
    assert all(at < board.lost_below for at in holes if sum(each > at for each in sacked) > 8)
    assert board.pipe(0, 60) == sum((at >= board.lost_below) + (at < resent_below) for at in holes)
    first = next((at for at in holes if resent_below <= at < board.lost_below), None)
    assert (board.next_hole(0, board.lost_below) or [None])[0] == first
