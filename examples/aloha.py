"""A kind of subnetwork of one's own: slotted ALOHA. In a scenario file, kind = "aloha.py:Aloha"."""

from dataclasses import dataclass

from torpor import MS, NEVER, Time
from torpor.models.lan import Access, Medium


@dataclass(slots=True, kw_only=True)
class Aloha(Medium):
    slot: Time = MS
    chance: float = 0.1  # That a station with a frame sends it in a slot.

    def offer(self, access: Access, station: int) -> None:
        self.due = min(self.due, (access.now // self.slot + 1) * self.slot)

    def wake(self, access: Access) -> None:
        senders = [each for each in access.waiting() if access.random.uniform() < self.chance]
        if len(senders) == 1:
            access.deliver(access.take(senders[0]), access.now + self.slot)
        self.due = access.now + self.slot if any(True for _ in access.waiting()) else NEVER
