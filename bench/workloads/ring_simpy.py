"""ring.py in SimPy: `ring_simpy.py NODES`.

A search is a process, which waits on a timeout for each way of a call. Timers are callbacks.
"""

import gc
import json
import random
import sys

import circle
import simpy
from circle import Circle, delay_between

gc.disable()  # SimPy is faster without the collector.

ring, times, hops = Circle(int(sys.argv[1])), [], []


class Member:
    def __init__(self, index):
        self.index, self.life = index, 0
        self.predecessor, self.successors, self.fingers = ring.tables_of(index)
        self.rise()

    def wake_in(self, delay, handler):
        env.timeout(delay, (handler, self.life)).callbacks.append(self.wake)

    def wake(self, event):
        handler, life = event.value
        if life == self.life:
            handler()

    def rise(self):
        self.up = True
        self.wake_in(random.uniform(0, circle.STABILISE_EVERY), self.stabilise)
        self.wake_in(random.uniform(0, circle.FIX_EVERY), self.fix)
        self.wake_in(random.expovariate(1 / circle.LOOKUP_EVERY), self.look_up)
        self.wake_in(random.expovariate(1 / circle.MEAN_UP), self.fall)

    def fall(self):
        self.up, self.predecessor, self.successors, self.fingers = False, None, [], {}
        self.life += 1
        self.wake_in(random.expovariate(1 / circle.MEAN_DOWN), self.rise)

    def stabilise(self):
        self.wake_in(circle.STABILISE_EVERY, self.stabilise)
        key = ring.finger_key(self.index, 0)
        guide = random.randrange(ring.nodes)
        env.process(self.notify() if self.successors else self.search("join", key, guide))

    def fix(self):
        self.wake_in(circle.FIX_EVERY, self.fix)
        level = random.choice(ring.levels)
        env.process(self.search(level, ring.finger_key(self.index, level), self.index))

    def look_up(self):
        self.wake_in(random.expovariate(1 / circle.LOOKUP_EVERY), self.look_up)
        env.process(self.search("user", random.randrange(circle.KEYS), self.index))

    def call(self, peer, handler, *arguments):
        life, delay = self.life, delay_between(self.index, peer)
        yield env.timeout(delay)
        answer = handler(members[peer], *arguments) if members[peer].up else None
        yield env.timeout(circle.TIMEOUT - delay if answer is None else delay)
        while life != self.life:
            yield env.event()  # The caller has fallen, and this never ends.
        return answer

    def asked(self, key, dead):
        return ring.route(self.index, self.successors, self.fingers, key, dead)

    def notified(self, sender):
        known = self.predecessor
        if known is None or ring.is_between(known, sender, self.index):
            self.predecessor = sender
        return known, tuple(self.successors)

    def notify(self):
        successor = self.successors[0]
        answer = yield from self.call(successor, Member.notified, self.index)
        if answer is not None:
            self.successors = ring.merged(self.index, successor, *answer)
        elif successor in self.successors:
            self.successors.remove(successor)

    def search(self, purpose, key, first):
        began, trail, dead, count, found = env.now, [first], (), 0, False
        while trail and count < circle.MOST_HOPS and not found:
            if trail[-1] == self.index:
                answer = self.asked(key, dead)
            else:
                count += 1
                answer = yield from self.call(trail[-1], Member.asked, key, dead)
            found, node = answer or (False, None)
            if node is None:
                dead += (trail.pop(),)
            else:
                trail.append(node)
        if found and purpose == "user":
            times.append((env.now - began) / circle.SECOND)
            hops.append(count)
        elif found and purpose == "join":
            self.successors = [node]
        elif found:
            self.fingers[purpose] = node


random.seed(0)
env = simpy.Environment()
members = list(map(Member, range(ring.nodes)))
env.run(5 * circle.SECOND)
found = len(times)
results = {"found": found, "mean_hops": sum(hops) / found, "mean_s": sum(times) / found}
print(json.dumps({"results": results}))
