import sys
import tracemalloc

import pytest

from torpor.store.system import return_library_pages


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep those pages")
def test_returning_the_libraries_pages_takes_little_memory_itself():
    tracemalloc.start()
    try:
        assert return_library_pages()
        assert tracemalloc.get_traced_memory()[1] < 100_000
    finally:
        tracemalloc.stop()
