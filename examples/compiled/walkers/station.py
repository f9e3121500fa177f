from dataclasses import dataclass

import torpor


@dataclass(frozen=True)
class Token:
    hops: int
    value: int


@dataclass
class StationState:
    visits: int = 0
    waited: float = 0.0


@dataclass(frozen=True)
class Station(torpor.Atomic):
    stations: int
    growth: int

    inputs = outputs = ("tokens",)
    State = StationState

    def start(self, s: StationState, ctx: torpor.Context):
        self.pass_on(s, Token(0, 1), ctx)

    def external(self, s: StationState, bag: torpor.Bag, ctx: torpor.Context):
        token: Token
        for token in bag["tokens"]:
            s.visits += 1
            self.pass_on(s, Token(token.hops + 1, token.value * self.growth), ctx)

    def pass_on(self, s: StationState, token: Token, ctx: torpor.Context):
        wait = ctx.random.exponential(torpor.MS)
        s.waited += wait
        ctx.send("tokens", token, None, wait, ctx.random.integer(self.stations))
