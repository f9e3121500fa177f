"""The oracle: Parallel DEVS by its definition, scanning every model and message at every step.

It shares only the description of the model and the random streams with the real kernel.
"""

from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from torpor import NEVER, Coupled, Stream, Transition
from torpor.engine.contract.coupled import component_of


@dataclass(eq=False)
class Model:
    id: int
    name: str
    behaviour: Any
    state: Any
    random: Stream
    last: int
    timer: int = NEVER


class Context:
    def __init__(self, reference, model):
        self.reference, self.model = reference, model
        self.now, self.id, self.random = reference.now, model.id, model.random
        self.elapsed = reference.now - model.last

    @property
    def remaining(self):
        return NEVER if self.model.timer == NEVER else self.model.timer - self.now

    def hold(self, delay):
        self.model.timer = min(NEVER, self.now + delay)

    def send(self, port, value, delay=0):
        for source, output, target, input, latency in self.reference.couplings:
            if (source, output) == (self.model, port):
                arrival = self.now + delay + latency
                self.reference.messages.append((arrival, source.id, target, input, deepcopy(value)))

    def __getattr__(self, change):
        return lambda *arguments: self.reference.changes.append((change, arguments))


class Reference:
    def __init__(self, top, seed):
        self.seed = seed
        self.now, self.microstep, self.next_id = 0, -1, 0
        self.models, self.couplings, self.messages, self.changes = [], [], [], []
        self.create("", top)
        self.restructure()

    def step(self):
        self.messages = [message for message in self.messages if message[2] in self.models]
        time = min([NEVER, *(m.timer for m in self.models), *(m[0] for m in self.messages)])
        if time == NEVER:
            return []
        self.microstep = self.microstep + 1 if time == self.now else 0
        self.now = time
        for model in self.models:
            if model.timer == time:
                model.behaviour.output(model.state, Context(self, model))
        due = sorted((m for m in self.messages if m[0] == time), key=lambda message: message[1])
        self.messages = [message for message in self.messages if message[0] > time]
        transitions = [self.transition(model, due) for model in self.models]
        self.restructure()
        return [transition for transition in transitions if transition]

    def transition(self, model, due):
        bag = defaultdict(list)
        for _, _, target, port, value in due:
            if target is model:
                bag[port].append(value)
        inputs, ctx = deepcopy(dict(bag)), Context(self, model)
        if model.timer == self.now:
            kind, model.timer = "confluent" if bag else "internal", NEVER
        elif bag:
            kind = "external"
        else:
            return None
        getattr(model.behaviour, kind)(*((model.state, bag, ctx) if bag else (model.state, ctx)))
        model.last = self.now
        return Transition(self.now, self.microstep, model.name, kind, inputs, deepcopy(model.state))

    def restructure(self):
        while self.changes:
            change, arguments = self.changes.pop(0)
            getattr(self, change)(*arguments)

    def create(self, name, model, state=None):
        first, edges = len(self.models), []
        self.unfold(name, component_of(model, state), edges)
        created = self.models[first:]
        by_name = {model.name: model for model in created}

        def follow(source, output, port, delay):
            owner, _, input = port.rpartition(".")
            if owner in by_name and port != f"{source.name}.{output}":
                self.couplings.append((source, output, by_name[owner], input, delay))
                return
            for start, end, latency in edges:
                if start == port:
                    follow(source, output, end, delay + latency)

        for model in created:
            for output in model.behaviour.outputs:
                follow(model, output, f"{model.name}.{output}", 0)
        for model in created:
            model.behaviour.start(model.state, Context(self, model))

    def unfold(self, path, component, edges):
        """Add the atomic models, and an edge between full port names for each coupling."""
        if not isinstance(component, Coupled):
            count = component.count
            for name in [path] if count is None else [f"{path}[{i}]" for i in range(count)]:
                state = deepcopy(next(iter(component.states or [component.behaviour.State()])))
                stream = Stream(self.seed, self.next_id)
                model = Model(self.next_id, name, component.behaviour, state, stream, self.now)
                self.models.append(model)
                self.next_id += 1
            return
        prefix = f"{path}." if path else ""
        for name, inner in component.components.items():
            self.unfold(prefix + name, inner, edges)
        for coupling in component.couplings:
            starts, ends = (self.ports(prefix + end) for end in (coupling.source, coupling.target))
            if coupling.pairs is None:
                edges += [(start, end, coupling.delay) for start in starts for end in ends]
            else:
                rows = zip(*coupling.pairs, coupling.delay.tolist(), strict=True)
                edges += [(starts[i], ends[j], delay) for i, j, delay in rows]

    def ports(self, text):
        name, _, port = text.rpartition(".")
        return [f"{model.name}.{port}" for model in self.called(name)] or [text]

    def called(self, name):
        return [model for model in self.models if name in (model.name, model.name.split("[")[0])]

    def remove(self, name):
        gone = self.called(name)
        self.models = [m for m in self.models if not (m in gone or m.name.startswith(f"{name}."))]

    def connect(self, source, target, delay):
        self.couplings += [(*ends, delay) for ends in self.between(source, target)]

    def disconnect(self, source, target):
        cut = self.between(source, target)
        self.couplings = [coupling for coupling in self.couplings if coupling[:4] not in cut]

    def between(self, source, target):
        (sender, output), (receiver, input) = source.rsplit(".", 1), target.rsplit(".", 1)
        return [(a, output, b, input) for a in self.called(sender) for b in self.called(receiver)]
