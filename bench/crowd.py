"""A server creates clients one by one, couples each both ways, and at last calls them all."""

from dataclasses import dataclass

import torpor


@dataclass(frozen=True)
class Client(torpor.Atomic):
    delay: int

    inputs, outputs = ("calls",), ("answers",)

    def external(self, s, bag, ctx):
        ctx.send("answers", ctx.id, delay=self.delay)


@dataclass(frozen=True)
class Server(torpor.Atomic):
    clients: int

    inputs, outputs = ("answers",), ("calls",)

    @dataclass(slots=True)
    class State:
        made: int = 0
        answers: int = 0

    def start(self, s, ctx):
        ctx.hold(torpor.MS)

    def internal(self, s, ctx):
        if s.made == self.clients:
            ctx.send("calls", None)
            return
        s.made += 1
        ctx.create(f"client{s.made}", Client(s.made))
        ctx.connect("server.calls", f"client{s.made}.calls", delay=s.made)
        ctx.connect(f"client{s.made}.answers", "server.answers")
        ctx.hold(torpor.MS)

    def external(self, s, bag, ctx):
        s.answers += len(bag["answers"])


@dataclass(frozen=True)
class Crowd(torpor.Scenario):
    clients: int = 300_000

    def build(self):
        top = torpor.Coupled()
        top.add("server", Server(self.clients))
        return top

    def results(self, simulation):
        return {"answers": simulation.state("server").answers}
