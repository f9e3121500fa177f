"""Chord with iterative lookups, timeouts and churn, written on `Atomic` as a new user would.

Messages wake nodes at random, and each node has two dicts, a heap of timers and nested records.
"""

import heapq
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import circle
from circle import Circle, delay_between

import torpor


class Letter(NamedTuple):
    handler: str
    sender: int
    call: int
    arguments: tuple[Any, ...]


@dataclass(slots=True)
class Search:
    purpose: int | str  # The level of a finger, "user" or "join".
    key: int
    began: int
    trail: list[int]
    dead: tuple[int, ...] = ()
    hops: int = 0


class Member(torpor.Atomic):
    inputs = outputs = ("wire",)

    @dataclass(slots=True)
    class State:
        up: bool = True
        predecessor: int | None = None
        successors: list[int] = field(default_factory=list)
        fingers: dict[int, int] = field(default_factory=dict)
        calls: dict[int, Search | int] = field(default_factory=dict)
        alarms: list[tuple[int, int, str]] = field(default_factory=list)
        unsent: list[tuple[int, Letter]] = field(default_factory=list)
        serial: int = 0
        hops: int = 0
        times: torpor.Tally = field(default_factory=torpor.Tally)

    def __init__(self, nodes):
        self.ring = Circle(nodes)

    def start(self, s, ctx):
        s.predecessor, s.successors, s.fingers = self.ring.tables_of(ctx.index)
        self.rise(s, ctx, 0)
        self.sleep(s, ctx)

    def output(self, s, ctx):
        for peer, letter in s.unsent:
            ctx.send("wire", letter, peer, delay_between(ctx.index, peer))

    def internal(self, s, ctx):
        s.unsent.clear()
        while s.alarms and s.alarms[0][0] <= ctx.now:
            _, serial, handler = heapq.heappop(s.alarms)
            getattr(self, handler)(s, ctx, serial)
        self.sleep(s, ctx)

    def external(self, s, bag, ctx):
        for letter in bag["wire"] if s.up else ():
            answer = getattr(self, letter.handler)(s, ctx, letter)
            if answer is not None:
                s.unsent.append((letter.sender, Letter("answered", ctx.index, letter.call, answer)))
        self.sleep(s, ctx)

    def sleep(self, s, ctx):
        ctx.hold(0 if s.unsent else s.alarms[0][0] - ctx.now)

    def wake_in(self, s, ctx, delay, handler):
        s.serial += 1
        heapq.heappush(s.alarms, (ctx.now + int(delay), s.serial, handler))

    def call(self, s, ctx, peer, handler, arguments, about):
        self.wake_in(s, ctx, circle.TIMEOUT, "timed_out")
        s.calls[s.serial] = about
        s.unsent.append((peer, Letter(handler, ctx.index, s.serial, arguments)))

    # Timers.

    def rise(self, s, ctx, serial):
        s.up = True
        self.wake_in(s, ctx, ctx.random.uniform(0, circle.STABILISE_EVERY), "stabilise")
        self.wake_in(s, ctx, ctx.random.uniform(0, circle.FIX_EVERY), "fix")
        self.wake_in(s, ctx, ctx.random.exponential(circle.LOOKUP_EVERY), "look_up")
        self.wake_in(s, ctx, ctx.random.exponential(circle.MEAN_UP), "fall")

    def fall(self, s, ctx, serial):
        s.up, s.predecessor = False, None
        s.successors, s.fingers, s.calls, s.alarms = [], {}, {}, []
        self.wake_in(s, ctx, ctx.random.exponential(circle.MEAN_DOWN), "rise")

    def stabilise(self, s, ctx, serial):
        self.wake_in(s, ctx, circle.STABILISE_EVERY, "stabilise")
        if s.successors:
            self.call(s, ctx, s.successors[0], "notified", (), s.successors[0])
        else:
            key, guide = self.ring.finger_key(ctx.index, 0), ctx.random.integer(self.ring.nodes)
            self.search(s, ctx, Search("join", key, ctx.now, [guide]))

    def fix(self, s, ctx, serial):
        self.wake_in(s, ctx, circle.FIX_EVERY, "fix")
        level = ctx.random.choice(self.ring.levels)
        key = self.ring.finger_key(ctx.index, level)
        self.search(s, ctx, Search(level, key, ctx.now, [ctx.index]))

    def look_up(self, s, ctx, serial):
        self.wake_in(s, ctx, ctx.random.exponential(circle.LOOKUP_EVERY), "look_up")
        self.search(s, ctx, Search("user", ctx.random.integer(circle.KEYS), ctx.now, [ctx.index]))

    def timed_out(self, s, ctx, serial):
        about = s.calls.pop(serial)
        if isinstance(about, Search):
            self.advance(s, ctx, about, False, None)
        elif about in s.successors:
            s.successors.remove(about)

    # Letters.

    def asked(self, s, ctx, letter):
        return self.ring.route(ctx.index, s.successors, s.fingers, *letter.arguments)

    def notified(self, s, ctx, letter):
        known = s.predecessor
        if known is None or self.ring.is_between(known, letter.sender, ctx.index):
            s.predecessor = letter.sender
        return known, tuple(s.successors)

    def answered(self, s, ctx, letter):
        if letter.call not in s.calls:
            return
        s.alarms = [alarm for alarm in s.alarms if alarm[1] != letter.call]
        heapq.heapify(s.alarms)
        about = s.calls.pop(letter.call)
        if isinstance(about, Search):
            self.advance(s, ctx, about, *letter.arguments)
        else:
            s.successors = self.ring.merged(ctx.index, about, *letter.arguments)

    # Searches.

    def search(self, s, ctx, search):
        if search.trail and search.trail[-1] == ctx.index:
            step = self.ring.route(ctx.index, s.successors, s.fingers, search.key, search.dead)
            self.advance(s, ctx, search, *step)
        elif search.trail and search.hops < circle.MOST_HOPS:
            search.hops += 1
            self.call(s, ctx, search.trail[-1], "asked", (search.key, search.dead), search)

    def advance(self, s, ctx, search, found, node):
        if not found:
            if node is None:
                search.dead += (search.trail.pop(),)
            else:
                search.trail.append(node)
            self.search(s, ctx, search)
        elif search.purpose == "user":
            s.times.add((ctx.now - search.began) / torpor.SECOND)
            s.hops += search.hops
        elif search.purpose == "join":
            s.successors = [node]
        else:
            s.fingers[search.purpose] = node


@dataclass(frozen=True)
class Ring(torpor.Scenario):
    nodes: int = 100_000

    until = 5 * torpor.SECOND

    def build(self):
        ring = torpor.Coupled()
        ring.populate("member", Member(self.nodes), self.nodes)
        ring.connect("member.wire", "member.wire")
        return ring

    def results(self, simulation):
        times, hops = torpor.Tally(), 0
        for s in simulation.states("member"):
            times.merge(s.times)
            hops += s.hops
        return {"found": times.count, "mean_hops": hops / times.count, "mean_s": times.mean}
