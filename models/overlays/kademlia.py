"""Kademlia, after Maymounkov and Mazières (2002), to whose sections the comments refer.

A contact is a node's index, which stands for its address. Its id follows, as if by a hash.
"""

from array import array
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from torpor.engine import SECOND, Stream, Time
from torpor.nodes import TIMED_OUT, Node, NodeContext

BITS = 64
STALE = 5  # A contact is stale when so many requests in a row have timed out (4.1).


@dataclass(slots=True)
class Lookup:
    key: int
    started: Time | None  # Only a user's lookup has this, and is measured.
    nearest: list[int]  # Of those that it has heard of, but for the dead; the nearest first.
    hops: dict[int, int]  # To each that it has heard of.
    asked: dict[int, bool]  # Whether each is still awaited.
    fruitless: int = 0  # The requests of this round that have ended, and brought no nearer node.


@dataclass(frozen=True, eq=False)
class Peer(Node):
    ids: Any  # By index, ascending.
    k: int
    alpha: int
    timeout: int
    refresh: int
    lookups: int
    span: int

    @dataclass(slots=True)
    class State:
        # By the length of their distance in bits, each with its least recently seen first.
        buckets: dict[int, "array[int]"] = field(default_factory=dict)
        lookups: dict[int, Lookup] = field(default_factory=dict)
        begun: int = 0
        failures: dict[int, int] | None = None  # By contact, since its last message.
        spares: dict[int, int] | None = None  # For a full bucket, the latest that found no room.
        plan: int = 0  # The seed of its own lookups' times and keys.

    def start(self, s: State, node: NodeContext) -> None:
        """The first nodes have full buckets, as after a long time in a stable network."""
        own, ids = self.ids.item(node.index), self.ids.data
        low, high = 0, len(ids)  # The nodes that share its first bits.
        for bit in reversed(range(BITS)):
            middle = bisect_left(ids, (own >> bit | 1) << bit, low, high)
            halves = range(low, middle), range(middle, high)
            far, near = halves if own >> bit & 1 else halves[::-1]
            if far:
                s.buckets[bit + 1] = array("i", node.random.sample(far, min(self.k, len(far))))
            if len(near) == 1:
                break
            low, high = near.start, near.stop
        s.plan = node.random.integer(2**32)
        self.set_timers(s, node)

    def set_timers(self, s: State, node: NodeContext) -> None:
        node.every(self.refresh, self.join, first=node.random.integer(self.refresh))
        self.plan_lookup(s, node, node.now * self.share_of(node) // self.span)

    def share_of(self, node: NodeContext) -> int:
        """Lookup n is that of node n * nodes // lookups."""
        first, stop = (
            -(-at * self.lookups // len(self.ids)) for at in (node.index, node.index + 1)
        )
        return stop - first

    def plan_lookup(self, s: State, node: NodeContext, earliest: int) -> None:
        """Each of its lookups starts at random within its own part of the span."""
        for turn in range(earliest, share := self.share_of(node)):
            stream = Stream(s.plan + node.index * 2**32, turn)
            if (time := (turn * self.span + stream.integer(self.span)) // share) >= node.now:
                node.after(time - node.now, self.take_turn, stream.integer(2**BITS), turn)
                return

    def take_turn(self, s: State, node: NodeContext, key: int, turn: int) -> None:
        self.look_up(s, node, key, node.now)
        self.plan_lookup(s, node, turn + 1)

    # Buckets (2.2).

    def bits_to(self, node: NodeContext, contact: int) -> int:
        bits: int = (self.ids.item(node.index) ^ self.ids.item(contact)).bit_length()
        return bits

    def heard_from(self, s: State, node: NodeContext, contact: int) -> None:
        """A full bucket keeps its old contacts. As in 4.1, no ping checks them: timeouts do."""
        bits = self.bits_to(node, contact)
        if (bucket := s.buckets.get(bits)) is None:
            bucket = s.buckets[bits] = array("i")
        if contact in bucket:
            bucket.remove(contact)
        if s.failures:
            s.failures.pop(contact, None)
            stale = (each for each in bucket if s.failures.get(each, 0) >= STALE)
            if len(bucket) == self.k and (leaving := next(stale, None)) is not None:
                bucket.remove(leaving)
                del s.failures[leaving]
        if len(bucket) < self.k:
            bucket.append(contact)
        else:
            s.spares = s.spares or {}
            s.spares[bits] = contact

    def missed(self, s: State, node: NodeContext, contact: int) -> None:
        """A stale contact goes only when another can take its place, so an outage voids nothing."""
        bits = self.bits_to(node, contact)
        if contact in s.buckets.get(bits, ()):
            s.failures = s.failures or {}
            s.failures[contact] = s.failures.get(contact, 0) + 1
            if s.failures[contact] >= STALE and s.spares and bits in s.spares:
                self.heard_from(s, node, s.spares.pop(bits))

    def nearest(self, contacts: Any, key: int, most: int) -> list[int]:
        found: list[int] = contacts.take((self.ids.take(contacts) ^ key).argsort()[:most]).tolist()
        return found

    def closest(self, s: State, node: NodeContext, key: int) -> tuple[int, ...]:
        """Those in the key's own bucket are closer than any other."""
        bucket = s.buckets.get((self.ids.item(node.index) ^ key).bit_length(), ())
        if len(bucket) == self.k:
            return tuple(bucket)
        contacts = np.frombuffer(b"".join(s.buckets.values()), np.int32)
        return tuple(self.nearest(contacts, key, self.k))

    def find_node(self, s: State, node: NodeContext, key: int) -> tuple[int, ...]:
        self.heard_from(s, node, node.sender)
        return self.closest(s, node, key)

    # Lookups (2.3).

    def look_up(self, s: State, node: NodeContext, key: int, started: int | None = None) -> None:
        s.begun += 1
        if started is not None:
            node.count("started")
        own = node.index
        lookup = s.lookups[s.begun] = Lookup(key, started, [own], {own: 0}, {own: False})
        self.consider(lookup, self.closest(s, node, key), 1)
        self.go_on(s, node, s.begun)

    def consider(self, lookup: Lookup, contacts: tuple[int, ...], hops: int) -> None:
        if new := [contact for contact in contacts if contact not in lookup.hops]:
            lookup.hops |= dict.fromkeys(new, hops)
            # The spare ones stand in for any that prove dead.
            lookup.nearest = self.nearest(np.array(lookup.nearest + new), lookup.key, 2 * self.k)

    def go_on(self, s: State, node: NodeContext, number: int) -> None:
        """It ends when the k nearest that it knows of have all answered.

        After a round that has brought nothing nearer, it asks all of those at once.
        """
        lookup = s.lookups[number]
        best = lookup.nearest[: self.k]
        fresh = [contact for contact in best if contact not in lookup.asked]
        room = self.k if lookup.fruitless >= self.alpha else self.alpha - sum(lookup.asked.values())
        for contact in fresh[: max(0, room)]:
            lookup.asked[contact] = True
            question = node.ask(contact, self.find_node, lookup.key, timeout=self.timeout)
            question.then(self.answered, number)
        if not fresh and not any(map(lookup.asked.get, best)):
            self.conclude(s, node, s.lookups.pop(number))

    def answered(self, s: State, node: NodeContext, number: int, contacts: Any) -> None:
        contact = node.sender
        if contacts is not TIMED_OUT:
            self.heard_from(s, node, contact)
        else:
            node.count("timeouts")
            self.missed(s, node, contact)
        if (lookup := s.lookups.get(number)) is not None:
            lookup.asked[contact], nearest = False, lookup.nearest[0]
            lookup.fruitless += 1
            if contacts is not TIMED_OUT:
                self.consider(lookup, contacts, lookup.hops[contact] + 1)
                if lookup.nearest[0] != nearest:  # A new round: those that are out are of the last.
                    lookup.fruitless = -sum(lookup.asked.values())
            elif contact in lookup.nearest:
                lookup.nearest.remove(contact)
            self.go_on(s, node, number)

    def conclude(self, s: State, node: NodeContext, lookup: Lookup) -> None:
        if lookup.started is not None:
            contact = lookup.nearest[0]
            node.count("found", contact == truly_closest(self.ids, lookup.key))
            node.measure("hops", lookup.hops[contact])
            node.measure("lookup_s", (node.now - lookup.started) / SECOND)
        elif lookup.key == self.ids.item(node.index):
            if len(lookup.nearest) > 1:
                self.refresh_buckets(s, node)
            else:
                node.after(min(self.refresh, 10 * self.timeout), self.bootstrap)

    def bootstrap(self, s: State, node: NodeContext) -> None:
        """It is given a few addresses at random, and learns the rest from messages."""
        for contact in node.random.sample(node.neighbours, min(self.alpha, len(node.neighbours))):
            self.heard_from(s, node, contact)
        self.join(s, node)

    def join(self, s: State, node: NodeContext) -> None:
        """The lookup of its own id fills the nearest buckets, and the others follow."""
        self.look_up(s, node, self.ids.item(node.index))

    def refresh_buckets(self, s: State, node: NodeContext) -> None:
        """Look up a random id in each that is further away than its nearest contact."""
        nearest = min((bits for bits, bucket in s.buckets.items() if bucket), default=BITS)
        for bit in range(nearest, BITS):
            distance = 1 << bit | node.random.integer(1 << bit)
            self.look_up(s, node, self.ids.item(node.index) ^ distance)

    def on_crash(self, s: State, node: NodeContext) -> None:
        node.count("interrupted", sum(each.started is not None for each in s.lookups.values()))
        s.lookups = {}

    def on_restart(self, s: State, node: NodeContext) -> None:
        s.buckets, s.lookups, s.failures, s.spares = {}, {}, None, None
        self.bootstrap(s, node)
        self.set_timers(s, node)


def truly_closest(ids: Any, key: int) -> int:
    """Of all nodes, up or down. Only the results use it."""
    low, high, prefix = 0, len(ids), 0
    for bit in reversed(range(BITS)):
        middle = bisect_left(ids.data, prefix | 1 << bit, low, high)
        if middle == low or (middle < high and key >> bit & 1):
            low, prefix = middle, prefix | 1 << bit
        else:
            high = middle
    return low
