from hypothesis import given
from hypothesis import strategies as st

from torpor.models.routing import Limit, PacketQueue
from torpor.models.routing.packets import Frame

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
