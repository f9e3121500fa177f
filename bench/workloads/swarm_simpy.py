"""examples/swarm.py in SimPy. Usage: swarm_simpy.py NODES [DOWNLINK]"""

import gc
import json
import random
import sys

import simpy

SEEDS, PIECES, PIECE, WORKERS = range(1, 11), 32, 65536, 4
UPLINK, DELAY = 5e6, 0.025


def download_times(nodes, downlink, seed):
    env, rng, times = simpy.Environment(), random.Random(seed), []
    have = [set(range(PIECES) if index in SEEDS else ()) for index in range(nodes)]
    members, sends_until, receives_until = list(SEEDS), [0.0] * nodes, [0.0] * nodes

    def carried(sender, receiver, size):
        sending = 8 * size / UPLINK
        sends_until[sender] = max(sends_until[sender], env.now) + sending
        yield env.timeout(sends_until[sender] + DELAY - env.now)
        if downlink:
            start = max(receives_until[receiver], env.now - sending)
            receives_until[receiver] = start + 8 * size / downlink
            yield env.timeout(max(0, receives_until[receiver] - env.now))

    def work(own, peers, taken, began):
        while len(taken) < PIECES:
            peer = rng.choice(peers)
            yield from carried(own, peer, 20)
            theirs = have[peer].copy()
            yield from carried(peer, own, 40)
            if wanted := sorted(theirs - taken):
                taken.add(piece := rng.choice(wanted))
                yield from carried(own, peer, 20)
                yield from carried(peer, own, PIECE)
                have[own].add(piece)
                if len(have[own]) == PIECES:
                    times.append(env.now - began)
            else:
                yield env.timeout(0.5)

    def join(own):
        yield env.timeout(10 * rng.random())
        began, taken = env.now, set()
        yield from carried(own, 0, 100)
        peers = [*rng.sample(members, min(20, len(members))), rng.choice(SEEDS)]
        members.append(own)
        yield from carried(0, own, 200)
        for _ in range(WORKERS):
            env.process(work(own, peers, taken, began))

    for index in range(SEEDS.stop, nodes):
        env.process(join(index))
    env.run()
    return times


if __name__ == "__main__":
    gc.disable()
    found = download_times(int(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else None, 0)
    print(json.dumps({"results": {"download_s": {"mean": sum(found) / len(found)}}}))
