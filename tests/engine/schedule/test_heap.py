import heapq

from hypothesis import given
from hypothesis import strategies as st

from torpor import NEVER
from torpor.engine.schedule.queues import Heap

rows = st.tuples(st.integers(0, 5) | st.integers(0, NEVER - 1), st.integers(0, 3))


@given(st.lists(st.lists(rows, max_size=90) | st.integers(1, 60), max_size=12), st.booleans())
def test_rows_come_out_as_from_heapq(operations, wide):
    heap, expected, serial = Heap(wide), [], 0
    for operation in [*operations, 2000]:
        if isinstance(operation, list):
            for time, key in operation:
                serial += 1
                row, replacing = (time, key, serial, -serial), expected and serial % 3 == 0
                (heap.replace if replacing else heap.push)(*row)
                (heapq.heapreplace if replacing else heapq.heappush)(expected, row[: heap.width])
            continue
        for _ in range(min(operation, len(expected))):
            assert tuple(heap.cells[: heap.width]) == heapq.heappop(expected)
            heap.pop()
    assert heap.cells[0] == NEVER
