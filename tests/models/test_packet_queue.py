import pytest
from hypothesis import given
from hypothesis import strategies as st

from torpor.engine import Stream
from torpor.models.routing import Limit, PacketQueue
from torpor.models.routing.packets import OSPF_PRIORITY, Frame
from torpor.models.routing.queue import in_turn

arrivals = st.lists(st.none() | st.tuples(st.integers(1, 12), st.integers(0, 7)), max_size=60)


@given(arrivals, st.builds(Limit, st.integers(1, 40), st.integers(1, 8)))
def test_the_queue_is_a_stable_sort_by_priority_cut_off_at_its_limit(operations, limit):
    queue, expected = PacketQueue(), []
    for serial, operation in enumerate(operations):
        if operation is None:
            assert not expected or queue.take() == expected.pop(0)
            continue
        frame = Frame(*operation, ready=0, interface=0, packet=serial)
        offered = sorted([*expected, frame], key=lambda each: -each.priority)
        kept = offered[: limit.packets]
        while sum(each.size for each in kept) > limit.bytes:
            kept.pop()
        expected = kept if frame in kept else expected
        assert queue.offer(frame, limit) == [each for each in offered if each not in expected]
        assert (queue.frames, queue.bytes) == (expected, sum(each.size for each in expected))


def test_frames_of_one_instant_are_merged_evenly_and_each_link_keeps_its_order():
    hello = Frame(1, OSPF_PRIORITY, 0, 0, "hello")
    frames = [hello, *(Frame(1, 0, 0, link, at) for at, link in enumerate([0, 0, 1, 2]))]
    random = Stream(1)
    orders = [[frame.packet for frame in in_turn(frames, random)] for _ in range(2000)]
    assert all(order[0] == "hello" and order.index(0) < order.index(1) for order in orders)
    firsts = [sum(order[1] == packet for order in orders) for packet in (0, 2, 3)]
    assert firsts == pytest.approx([1000, 500, 500], rel=0.12)
