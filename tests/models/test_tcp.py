"""Two ends of a connection, with no network but a channel that does its worst."""

from heapq import heappop, heappush
from itertools import count, pairwise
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

    def run(self, until=NEVER):
        while True:
            timers = [NEVER if each.phase is CLOSED else each.due for each in self.ends]
            self.now = min(*timers, self.flying[0][0] if self.flying else NEVER)
            if self.now >= until:
                self.now = until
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


def stream(fate, size, until, control=None, **options):
    """End 0 writes, and does not close."""
    channel = Channel(fate, TcpOptions(**{"mss": 100} | options), control or NewReno())
    channel.ends[0].sender.write(size, None)
    channel.turn(0, Tcp.open)
    channel.run(until)
    return channel


def losing(lost, is_counted=lambda segment: segment.length):
    """A round trip of 20 ms, which loses those of end 0's segments that have these numbers."""
    numbers = count()
    return lambda time, end, segment: (
        [] if end == 0 and is_counted(segment) and next(numbers) in lost else [10 * MS]
    )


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
    channel = talk(losing(lost), [8000], options=TcpOptions(mss=100, initial_window=16))
    sender = channel.first[0].sender
    assert (channel.heard[1], sender.retransmissions) == ([0], len(lost))
    assert sender.last_sent < 300 * MS
    assert 800 <= sender.window.threshold <= 900


@pytest.mark.parametrize("burst", [1, 9, 30])
@pytest.mark.parametrize(("control", "left"), [(NewReno(), 0.5), (Cubic(), 0.7)])
def test_a_cut_goes_by_the_flight_however_much_of_it_is_lost(burst, control, left):
    channel = stream(losing(range(burst)), 10**6, 70 * MS, control, initial_window=40)
    assert channel.ends[0].sender.window.threshold == 4000 * left


def test_a_timeout_halves_the_flight_and_leaves_one_segment():
    window = stream(losing(range(99)), 10**6, 2 * SECOND, initial_window=40).ends[0].sender.window
    assert (window.threshold, window.size) == (2000, 100)


@pytest.mark.parametrize("delayed_ack", [0, 200 * MS])
def test_congestion_avoidance_adds_a_segment_in_a_round_trip_however_acks_come(delayed_ack):
    channel = stream(losing({0}), 10**6, 200 * MS, initial_window=60, delayed_ack=delayed_ack)
    before = channel.ends[0].sender.window.size
    channel.run(600 * MS)
    assert channel.ends[0].sender.window.size - before == pytest.approx(20 * 100, rel=0.07)


def test_the_rescue_retransmission_spares_a_lost_tail_the_timer():
    channel = talk(losing({0, 4, 9}), [1000])
    assert channel.heard[1] == [0]
    assert channel.first[0].sender.last_sent < 200 * MS


@pytest.mark.parametrize(("lost", "window"), [(1, 1000), (2, 100)])
def test_only_a_second_lost_syn_costs_the_initial_window(lost, window):
    fate = losing(range(lost), lambda segment: segment.flags & SYN)
    assert stream(fate, 0, 5 * SECOND).ends[0].sender.window.size == window


@pytest.mark.parametrize(("mss", "size"), [(536, 5360), (4000, 14_600), (8960, 17_920)])
def test_the_initial_window_is_that_of_rfc_6928(mss, size):
    assert stream(losing(()), 0, SECOND, mss=mss).ends[0].sender.window.size == size


@pytest.mark.parametrize("control", [NewReno(), Cubic()])
def test_under_constant_marks_one_segment_leaves_in_each_timeout(control):
    times = []

    def fate(time, end, segment):  # The channel marks what takes a multiple of 7 ns.
        times.extend([time] * bool(segment.length))
        return [7 * MS]

    channel = stream(fate, 10**6, 6 * SECOND, control, ecn=True)
    assert channel.ends[0].sender.window.size == 100
    assert {b - a for a, b in pairwise(times[-5:])} == {SECOND + 14 * MS}
    assert channel.ends[0].sender.retransmissions == 0


@pytest.mark.parametrize("trickle", [0, 10])
def test_cubics_curve_stands_still_while_the_application_sends_little_or_nothing(trickle):
    channel = stream(losing({30}), 30_000, SECOND, Cubic())
    sender = channel.ends[0].sender
    before = sender.window.size
    for step in range(1, 121):
        channel.turn(0, lambda tcp: sender.write(trickle, None))
        channel.run(SECOND + step * 500 * MS)
    channel.turn(0, lambda tcp: sender.write(10**7, None))
    channel.run(channel.now + 15 * 20 * MS)
    assert before < sender.window.size <= before + 15 * 100  # Reno's growth, at the most.


def test_cubics_estimate_has_renos_slope_once_it_is_back_at_the_window_before_the_cut():
    cubic, s, window = Cubic(), Cubic.State(), Window(100.0, 1, flight=100)
    cubic.on_congestion(s, window, 0)
    window.size, sizes = window.threshold, []
    for _ in range(100):  # Round trips that take no time, so the curve never leads.
        sizes.append(window.size)
        for _ in range(20):
            cubic.on_ack(s, window, sizes[-1] / 20, 0)
    assert (sizes[50] - sizes[10]) / 40 == pytest.approx(3 * 0.3 / 1.7, rel=0.01)
    assert (sizes[99] - sizes[59]) / 40 == pytest.approx(1, rel=0.01)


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
    cubic, s, window = Cubic(), Cubic.State(), Window(1000.0, 1, flight=1000, rtt=100 * MS)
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
