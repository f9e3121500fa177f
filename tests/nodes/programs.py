"""Random programs of sends, timers, cancels, asks and faults, and the networks that they run on."""

import random
from dataclasses import dataclass, field

import torpor
from torpor import Network, Node

END = 120
ORDER_DELAY = 2
WAITS = (0, 1, 1, 2, 3, 5, 8, 30)  # Few and small, so that ties are common.
VERBS = {"send": 8, "after": 6, "every": 1, "cancel": 4, "ask": 8, "many": 0.2, "die": 0.4}
VERBS |= {"crash": 0.3, "restart": 0.5, "partition": 0.2, "heal": 0.2}


@dataclass(frozen=True)
class Program(Node):
    """Logs each handler that runs. All its choices follow from that log, by no stream of ours."""

    seed: int

    @dataclass(slots=True)
    class State:
        log: list = field(default_factory=list)
        keys: list = field(default_factory=list)

    def start(self, s, node):
        node.after(3, self.tick, 0)
        self.act(s, node, "start")

    def on_crash(self, s, node):
        s.log.append((node.now, "down"))
        node.send((node.index + 1) % node.network_size, self.hear, ["farewell"])

    def tick(self, s, node, tag):
        self.act(s, node, "tick", tag)

    def hear(self, s, node, words):
        words.append("changed")  # Nobody else may see this.
        self.act(s, node, "hear", tuple(words))

    def answer(self, s, node, tag):
        self.act(s, node, "answer", tag)
        return (None, len(s.log), [tag])[tag % 3]

    def heard(self, s, node, tag, reply):
        self.act(s, node, "timeout" if reply is torpor.TIMED_OUT else "reply", tag, repr(reply))

    def act(self, s, node, what, *details):
        s.log.append((node.now, what, node.sender, *details))
        node.count(what)
        node.measure("third", node.now / 3)
        rng = random.Random(f"{self.seed} {node.index} {len(s.log)} {s.log[-1]}")
        for verb in rng.choices(list(VERBS), list(VERBS.values()), k=2 * (len(s.log) < 50)):
            self.do(s, node, verb, rng)

    def do(self, s, node, verb, rng):
        to, wait, tag = rng.randrange(node.network_size), rng.choice(WAITS), rng.randrange(99)
        if verb == "send":
            words = [tag]
            node.send(to, self.hear, words)
            words.clear()
        elif verb == "after":
            s.keys.append(node.after(wait, self.tick, tag))
        elif verb == "many":
            s.keys += [node.after(rng.choice(WAITS), self.tick, tag) for _ in range(20)]
        elif verb == "every":
            s.keys.append(node.every(wait + 9, self.tick, tag, first=rng.choice((None, 0, 2))))
        elif verb == "cancel":
            s.log.append((node.now, f"cancel {node.cancel(rng.choice([None, *s.keys[-4:]]))}"))
        elif verb == "ask":
            question = node.ask(to, self.answer, tag, timeout=rng.choice((*WAITS, 30, None)))
            s.keys.append(question.then(self.heard, tag))
        elif verb == "die":
            node.crash(duration=wait + 1)
        elif verb == "restart":
            node.restart(to)
        elif verb == "heal":
            node.heal()
        else:
            getattr(node, verb)({to, tag % node.network_size}, duration=rng.choice((4, 9, None)))


def layout(seed, least):
    """A matrix of delays, and the faults that are planned: (verb, nodes, at, duration)."""
    rng = random.Random(seed)
    size = rng.randint(2, 7)
    delays = [[least + rng.choice((0, 0, 1, 3)) for _ in range(size)] for _ in range(size)]
    for node in range(size):
        delays[node][node] = least + 3
    verbs = rng.choices(("crash", "restart", "partition", "heal"), k=rng.randrange(5))
    return delays, [
        (verb, rng.sample(range(size), 2), rng.randrange(1, 30), rng.randrange(1, 20))
        for verb in verbs
    ]


def network_of(seed, least):
    delays, faults = layout(seed, least)
    matrix = [[f"{delay}ns" for delay in row] for row in delays]
    network = Network(len(delays), Program(seed), delay=matrix, order_delay=ORDER_DELAY)
    for verb, nodes, at, duration in faults:
        lasting = {"duration": duration} if verb in ("crash", "partition") else {}
        getattr(network, verb)(*([] if verb == "heal" else [nodes]), at=at, **lasting)
    return network


@dataclass(frozen=True)
class Programs(torpor.Scenario):
    program: int = 0

    def build(self):
        return network_of(self.program, 1)

    def results(self, simulation):
        return simulation.readings().results() | {"logs": [s.log for s in simulation.states()]}
