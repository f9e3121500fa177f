"""Chord under churn. Its twin is ring_simpy.py. A search is the arguments of `search`."""

from dataclasses import dataclass

import circle
from circle import Circle, delay_between

import torpor

ring = Circle(100_000)


class Member(torpor.Node):
    @dataclass(slots=True)
    class State:
        predecessor: int | None
        successors: list[int]
        fingers: dict[int, int]

    def start(self, s, node):
        for period, job in (circle.STABILISE_EVERY, self.stabilise), (circle.FIX_EVERY, self.fix):
            node.every(period, job, first=node.random.uniform(0, period))
        node.after(node.random.exponential(circle.LOOKUP_EVERY), self.look_up)

    def on_crash(self, s, node):
        s.predecessor, s.successors, s.fingers = None, [], {}

    def stabilise(self, s, node):
        if s.successors:
            node.ask(s.successors[0], self.notify, timeout=circle.TIMEOUT).then(self.notified)
        else:
            guide = node.random.integer(ring.nodes)
            self.search(s, node, ("join", ring.finger_key(node.index, 0), 0), (guide,))

    def notify(self, s, node):
        known = s.predecessor
        if known is None or ring.is_between(known, node.sender, node.index):
            s.predecessor = node.sender
        return known, tuple(s.successors)

    def notified(self, s, node, answer):
        if answer:
            s.successors = ring.merged(node.index, node.sender, *answer)
        elif node.sender in s.successors:
            s.successors.remove(node.sender)

    def fix(self, s, node):
        level = node.random.choice(ring.levels)
        self.search(s, node, (level, ring.finger_key(node.index, level), 0), (node.index,))

    def look_up(self, s, node):
        node.after(node.random.exponential(circle.LOOKUP_EVERY), self.look_up)
        self.search(s, node, ("user", node.random.integer(circle.KEYS), node.now), (node.index,))

    def search(self, s, node, job, trail, dead=(), hops=0):
        if trail and trail[-1] == node.index:
            self.routed(s, node, job, trail, dead, hops, self.route(s, node, job[1], dead))
        elif trail and hops < circle.MOST_HOPS:
            question = node.ask(trail[-1], self.route, job[1], dead, timeout=circle.TIMEOUT)
            question.then(self.routed, job, trail, dead, hops + 1)

    def route(self, s, node, key, dead):
        return ring.route(node.index, s.successors, s.fingers, key, dead)

    def routed(self, s, node, job, trail, dead, hops, answer):
        (purpose, _, began), (found, peer) = job, answer or (False, None)
        if peer is None:
            self.search(s, node, job, trail[:-1], dead + trail[-1:], hops)
        elif not found:
            self.search(s, node, job, (*trail, peer), dead, hops)
        elif purpose == "user":
            node.count("found")
            node.measure("hops", hops)
            node.measure("lookup_s", (node.now - began) / torpor.SECOND)
        elif purpose == "join":
            s.successors = [peer]
        else:
            s.fingers[purpose] = peer


network = torpor.Network(
    ring.nodes,
    Member(),
    states=lambda index: Member.State(*ring.tables_of(index)),
    delay=delay_between,
    min_delay=circle.SECOND // 100,
    session=circle.MEAN_UP,
    downtime=circle.MEAN_DOWN,
)
