"""Refuses parameters that ask for more than fits in memory."""

from contextvars import ContextVar

from torpor.store import MemoryLimitError
from torpor.store.pager.budget import LEAST_ROOM, MIB, as_limit
from torpor.store.system import available_bytes, container_free_bytes, rss_bytes

memory_limit: ContextVar[int | None] = ContextVar("memory_limit", default=None)


def require_memory(size: int, what: str) -> None:
    """Refuse at once to make what will hold about `size` bytes, if the run has no room for that."""
    rss, limit = rss_bytes(), memory_limit.get()
    if rss + size > (limit or rss + min(available_bytes(), container_free_bytes())):
        needed = rss + size + LEAST_ROOM
        room = "--memory allows" if limit else "is free"
        raise MemoryLimitError(
            f"{what} would take at least {size / MIB:,.0f} MiB that cannot be paged, which is more "
            f"than {room}; it needs a --memory of at least {as_limit(needed)}",
            needed,
        )
