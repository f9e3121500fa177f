"""The speakers of `bgp` sent keepalives at first. Now their sessions are quiet, to the same end."""

from typing import Any

from torpor.store.pager.record import NEVER
from torpor.store.pager.repository import DataRepository

SPEAKER = "torpor.models.routing.bgp.speaker", "Speaker.State"


def stop_keepalives(data: DataRepository, clock: dict[str, Any]) -> None:
    """The records have been restored."""
    speakers = [cls for cls in data.codec.by_class if (cls.__module__, cls.__qualname__) == SPEAKER]
    for id in range(clock["next_id"] if speakers and clock["is_upgraded"] else 0):
        record = data.peek(id)
        if record and type(record.state) in speakers and record.state.bgp.keepalive_at != NEVER:
            data.fetch(id).state.bgp.keepalive_at = NEVER  # type: ignore[union-attr]
