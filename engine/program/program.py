"""All of the user's code in one simulation."""

import time
import warnings
from contextlib import AbstractContextManager, nullcontext
from itertools import islice
from types import FunctionType
from typing import Any

from torpor.engine.contract.atomic import subjects_of
from torpor.engine.contract.errors import ContractError, ModelWarning
from torpor.engine.contract.loading import is_ours
from torpor.engine.program.addresses import Lines, doubtful_sends
from torpor.engine.program.compiled import align
from torpor.engine.program.digests import digest_of
from torpor.engine.program.generators import Generators
from torpor.engine.program.mistakes import refuse_mistakes
from torpor.engine.program.reach import Reach
from torpor.engine.program.rewriting import rewrite, settle
from torpor.engine.program.scopes import Globals
from torpor.engine.program.source import names_in
from torpor.engine.program.variables import MEND, Variables
from torpor.store import Codec, FolderError

CHECKING_SHARE = 50  # Looking for changes takes at most one part in so many of the time.


class Program:
    """It `rewrites` the code, unless the run was begun by a release that did not."""

    def __init__(self, seed: int, codec: Codec, rewrites: bool) -> None:
        self.reach = Reach()
        self.variables = Variables(self.reach, codec)
        self._generators = Generators(seed, "models", with_ids=True)
        self._seed, self._rewrites = seed, rewrites
        self._sends: dict[type, Lines | None] = {}  # For each class that has been met.
        self._is_laid_out = self._is_watching = False
        self._next_check = 0.0
        self._warned: set[str] = set()
        self._for_set_up: list[Any] = []

    def meet(self, behaviour: Any) -> Lines | None:
        """Before it is sealed. Returns the lines at which its `to` looks like an index."""
        subjects = subjects_of(behaviour)
        for each in () if self._is_laid_out else (*subjects, behaviour):
            self.add(each)
        for cls in map(type, subjects):
            if cls not in self._sends:
                self._sends[cls] = None
                self.add(cls)
                if not is_ours(cls.__module__):
                    refuse_mistakes(cls)
                if not is_ours(cls.__module__) and cls is type(behaviour):
                    codes = (each.__code__ for each in self.reach.functions)
                    self._sends[cls] = doubtful_sends(codes)
        return self._sends.get(type(behaviour))

    def add(self, root: Any) -> None:
        """An object through which models can come to run the user's code."""
        known = self.variables.names() if self._is_watching else set()
        for function in make_repeatable(root, self.reach, self._rewrites):
            if _names_numpys_random(function):
                self._generators.include_numpy()
        if self._is_watching:
            self.variables.watch(known)

    def add_for_set_up(self, function: Any) -> None:
        """One that makes initial states. Its closure often holds all their data."""
        if id(function) not in self.reach.scopes:
            self._for_set_up.append(function)
        self.add(function)

    def end_set_up(self) -> None:
        while self._for_set_up:
            if (scope := self.reach.forget(self._for_set_up.pop())) is not None:
                self.variables.forget(scope)

    def begin(self, must_watch: bool) -> None:
        """The model has been laid out, and nothing has started."""
        self._is_laid_out, self._is_watching = True, must_watch
        if must_watch:
            self.variables.watch(set())

    def lent(self) -> AbstractContextManager[None]:
        """While models run, `random` and numpy's global generator are the simulation's."""
        return self._generators.lent() if self.reach.has_code else nullcontext()

    def check(self, on_ranks: bool, now: bool = False) -> None:
        """Between steps. Tell early of what the other ranks, or a checkpoint, cannot have."""
        started = time.monotonic()
        if not (self._is_watching and self.reach.has_code and (now or started > self._next_check)):
            return
        if on_ranks:
            self._refuse_changes()
        else:
            self._warn(self.variables.dump()[1])
        self._next_check = started + CHECKING_SHARE * (time.monotonic() - started)

    def dump(self) -> dict[str, Any]:
        values, refusals = self.variables.dump()
        self._warn(refusals)
        drawn = {name: self._generators.states[name] for name in self._drawn_from()}
        return {"values": values, "refusals": refusals, "generators": drawn}

    def restore(self, dump: dict[str, Any]) -> None:
        for name, cause in dump["refusals"].items():
            raise FolderError(f"the checkpoint cannot be resumed: {_lost(name, cause)}")
        self.variables.restore(dump["values"])
        if len(dump["generators"].keys() - self._generators.states.keys()):
            self._generators.include_numpy()
        self._generators.states |= dump["generators"]

    def _refuse_changes(self) -> None:
        for name in (*self.variables.changed(), *self.variables.caches.faults()):
            raise ContractError(
                f"--ranks: {name} changes as the models run, and each rank has its own; {MEND}"
            )
        for name in self._drawn_from():
            raise ContractError(
                f"--ranks: the models draw from {name}, of which each rank has its own; "
                "use node.random or ctx.random"
            )

    def _drawn_from(self) -> list[str]:
        fresh, states = Generators(self._seed, "models"), self._generators.states
        if len(states) > len(fresh.states):
            fresh.include_numpy()
        return [name for name in states if digest_of(states[name]) != digest_of(fresh.states[name])]

    def _warn(self, refusals: dict[str, str]) -> None:
        for name in sorted(refusals.keys() - self._warned):
            self._warned.add(name)
            message = f"this run cannot be resumed: {_lost(name, refusals[name])}"
            warnings.warn(message, ModelWarning, stacklevel=1)


def make_repeatable(root: Any, reach: Reach, rewrites: bool = True) -> list[FunctionType]:
    """Rewrite what can be reached from it and could not before. Returns those functions."""
    functions, scopes, compiled = len(reach.functions), len(reach.scopes), len(reach.compiled)
    reach.add(root)
    for module in reach.compiled[compiled:]:
        align(module)
    fresh = reach.functions[functions:]
    if rewrites:
        grown = list(islice(reversed(reach.scopes.values()), len(reach.scopes) - scopes))
        grown += [each for each in reach.scopes.values() if type(each) is Globals] if fresh else []
        for scope in grown:
            settle(scope, reach.copies)
        for function in fresh:
            rewrite(function)
    return fresh


def _names_numpys_random(function: FunctionType) -> bool:
    """numpy imports it only when it is first used."""
    names = names_in(function.__code__)
    modules = (getattr(function.__globals__.get(name), "__name__", name) for name in names)
    return "numpy.random" in names or ("random" in names and "numpy" in modules)


def _lost(name: str, cause: str) -> str:
    return f"{name} changes as the models run, and {cause}; {MEND}"
