"""Small models for tests of the engine."""

from dataclasses import dataclass, field
from typing import Any

from hypothesis import settings

from torpor import Atomic, Coupled


def tries(count):
    """How many examples a slow property gets."""
    return settings(max_examples=count)


def population(behaviour, count):
    model = Coupled()
    model.populate("m", behaviour, count)
    return model


class Script(Atomic):
    """A model whose methods are the functions given, each without `self`."""

    inputs, outputs = ("in",), ("out",)

    @dataclass(slots=True)
    class State:
        value: Any = None
        other: Any = None

    def __init__(self, at=None, **methods):
        if at is not None:
            self.start = lambda s, ctx: ctx.hold(at)
        vars(self).update(methods)


class Recorder(Atomic):
    inputs = ("in", "second")

    @dataclass
    class State:
        seen: list = field(default_factory=list)

    def external(self, s, bag, ctx):
        s.seen += [(ctx.now, value) for _, values in bag.items() for value in values]


def sender(*values, at=0):
    return Script(at, output=lambda s, ctx: [ctx.send("out", value) for value in values])


def network(*couplings, **components):
    model = Coupled()
    for name, component in components.items():
        model.add(name, component)
    for coupling in couplings:
        model.connect(*coupling)
    return model
