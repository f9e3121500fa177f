"""Looks over the user's kinds as a simulation meets them, and as they run."""

from collections import Counter
from collections.abc import Coroutine, Generator, Iterable
from numbers import Real
from types import FunctionType
from typing import Any, NamedTuple

from torpor.engine.contract.atomic import Driven
from torpor.engine.contract.doubts import (
    Line,
    calling_frame,
    calling_line,
    in_seconds,
    is_ours,
    warn,
)
from torpor.engine.contract.node import Node
from torpor.engine.contract.time import MS, NEVER, US
from torpor.engine.structure.places import Place
from torpor.engine.structure.population import Kind

TRANSITIONS = ("start", "output", "internal", "external", "confluent")
ATOMIC_NAMES = (*TRANSITIONS, "quiet_until", "inputs", "outputs", "State")
NODE_NAMES = ("start", "on_crash", "on_restart", "State")
INSTANCES_WATCHED = 4  # Of one class.
MOST_LINES = 200


class Watched(NamedTuple):
    behaviour: Any
    attribute: str
    likeness: Any


class Adviser:
    """The rest of this package is imported only for a kind that is not built in."""

    def __init__(self) -> None:
        self._functions: dict[type, list[FunctionType]] = {}  # All that a kind's models may run.
        self._instances: Counter[type] = Counter()
        self._watched: list[Watched] = []
        self._given: set[Any] = set()
        self._pulses = 0

    def meet(self, kind: Kind) -> None:
        subject, cls = kind.subject, type(kind.subject)
        self._instances[cls] += 1
        if is_ours(cls.__module__) or self._instances[cls] > INSTANCES_WATCHED:
            return
        from torpor.engine.advice import hidden

        if cls not in self._functions:
            self._read(
                subject, kind.behaviour.callbacks() if isinstance(kind.behaviour, Driven) else ()
            )
        functions = self._functions[cls]
        self._say(hidden.generators_on(subject, functions, _context_of(cls)))
        for name, value in () if kind.behaviour.bridged else hidden.attributes(subject).items():
            if (likeness := hidden.likeness(value)) is not None:
                self._watched.append(Watched(subject, name, likeness))

    def pulse(self) -> None:
        self._pulses += 1
        if self._pulses & (self._pulses - 1) == 0:
            self._look_for_changes()

    def look_back(self, until: Any, next_time: int, caller: str | None) -> None:
        """A run has ended before the event at `next_time`. `caller` is the module that ran it."""
        self._look_for_changes()
        is_users_call = not is_ours(caller)  # A Scenario's until has been vetted.
        if 0 < until < US and MS // 10 <= next_time < NEVER and is_users_call:
            self._say([(calling_line(), until_in_seconds(until))], key="until")

    def vet_delay(self, kind: Kind, delay: float, fractions: int, floats: int) -> None:
        """A tiny float. A random draw is one now and then, but it is never a round number."""
        is_usual = fractions == floats or (fractions >= 3 and 50 * fractions >= floats)
        if type(kind.subject) in self._functions and (round(delay, 6) == delay or is_usual):
            line = calling_line()
            self._say([(line, in_seconds(delay))], key=line)

    def vet_return(self, method: Any, value: Any) -> None:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if (is_number or isinstance(value, Generator | Coroutine)) and method not in self._given:
            from torpor.engine.advice import methods, reading

            self._given.add(method)
            if (function := reading.function_of(method)) is not None:
                timer = _timer_of(type(getattr(method, "__self__", None)))
                self._say(methods.yielding(function.__name__, function, timer))
                self._say([methods.returning(function, value, timer)] * is_number)

    def doubt_time(self, function: Any, delay: int) -> None:
        """It is the caller's, unless `function` has given it."""
        from torpor.engine.advice import reading

        own = reading.function_of(function)
        line = calling_line() if own is None else reading.line_of(own)
        self._say([(line, in_seconds(delay))], key=line)

    def vet_address(self, kind: Kind, target: Place | None) -> None:
        if target is None or not (target.indexed and target.ids.start):
            return
        if type(kind.subject) not in self._functions or (frame := calling_frame()) is None:
            return
        from torpor.engine.advice import addresses, reading

        names = [reading.names_in(each) for some in self._functions.values() for each in some]
        uses_ids = bool({"id", "id_of"} & set(frame.f_code.co_names).union(*names))
        if addresses.is_an_index(frame, uses_ids):
            message = (
                f"`to` takes an id, and those of '{target.path}' start at {target.ids.start}, so "
                "an index reaches the wrong member; write index= in place of to="
            )
            self._say([(calling_line(), message)])

    def _read(self, subject: Any, callbacks: tuple[Any, ...]) -> None:
        from torpor.engine.advice import hidden, methods, reading

        cls, is_node = type(subject), isinstance(subject, Node)
        own = reading.methods_of(cls)
        called = {name: own[name] for name in own if _is_called(name, own[name], is_node)}
        for name in called.keys() & set(NODE_NAMES if is_node else TRANSITIONS):
            self._say(methods.yielding(name, called[name], _timer_of(cls)))
        self._say(methods.near_misses(cls, NODE_NAMES if is_node else ATOMIC_NAMES))
        fields = getattr(subject.State, "__dataclass_fields__", {}).values()
        others = [
            *callbacks,
            *vars(subject.State).values(),
            *(field.default_factory for field in fields),
        ]
        for phase in getattr(subject, "phases", {}).values() if hasattr(cls, "phases") else ():
            others += [getattr(phase, "enter", None), getattr(phase, "exit", None)]
        roots = [*called.values(), *filter(None, map(reading.function_of, others))]
        self._functions[cls] = reading.reachable(roots, cls)
        self._say(hidden.shared_generators(self._functions[cls], _context_of(cls)))

    def _look_for_changes(self) -> None:
        if not self._watched:
            return
        from torpor.engine.advice import hidden

        for watched in list(self._watched):
            behaviour, name, before = watched
            if hidden.likeness(getattr(behaviour, name)) != before:
                self._watched = [each for each in self._watched if each is not watched]
                line = hidden.where_used(behaviour, name, self._functions[type(behaviour)])
                self._say([(line, hidden.changing(behaviour, name))])

    def _say(self, advice: Iterable[tuple[Line, str]], key: Any = None) -> None:
        for each in advice:
            if (key or each) not in self._given and len(self._given) < MOST_LINES:
                self._given.add(key or each)
                warn(*each)


def until_in_seconds(until: Any) -> str:
    return (
        f"until is in nanoseconds, so the run ends after {until} ns; "
        f"for seconds, write {until} * torpor.SECOND"
    )


def _is_called(name: str, function: FunctionType, is_node: bool) -> bool:
    """By the engine. Any method of a node that takes `s` and `node` can be."""
    if not is_node:
        return name in TRANSITIONS
    return name in NODE_NAMES or function.__code__.co_varnames[1:3] == ("s", "node")


def _context_of(cls: type) -> str:
    return "node" if issubclass(cls, Node) else "ctx"


def _timer_of(cls: type) -> str:
    return "node.after(delay, handler)" if issubclass(cls, Node) else "ctx.hold(delay)"
