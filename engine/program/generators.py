"""Has the `random` module and numpy's global generator follow a run's seed."""

import os
import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

NUMPY = "numpy.random"


class Generators:
    """A state for each, which takes the place of the caller's while it is `lent`.

    Each `purpose` has its own numbers. numpy's is left out while that has not been imported, since
    it takes 3 MB.
    """

    def __init__(self, seed: int, purpose: str, with_ids: bool = False) -> None:
        self._with_ids = with_ids  # Whether `uuid4` draws from `random` too.
        self._key = f"{purpose} {seed}"
        self.states: dict[str, Any] = {"random": random.Random(self._key).getstate()}

    def include_numpy(self) -> None:
        if NUMPY not in self.states:
            seed = random.Random(f"numpy {self._key}").getrandbits(32)
            self.states = self.states | {NUMPY: import_module(NUMPY).RandomState(seed).get_state()}

    @contextmanager
    def lent(self) -> Iterator[None]:
        if NUMPY in sys.modules:
            self.include_numpy()
        callers = self._exchange(self.states)
        try:
            with ExitStack() as patches:
                _replace(patches, random.Random, "seed", _seed)
                if NUMPY in self.states:  # It is where an unseeded `default_rng()` gets its seed.
                    _replace(patches, sys.modules[NUMPY].bit_generator, "randbits", _bits)
                if self._with_ids and "uuid" in sys.modules:
                    _replace(patches, sys.modules["uuid"], "os", _SeededSystem())
                yield
        finally:
            self.states = self._exchange(callers)

    def _exchange(self, states: dict[str, Any]) -> dict[str, Any]:
        former = {"random": random.getstate()}
        random.setstate(states["random"])
        if NUMPY in states:
            former[NUMPY] = sys.modules[NUMPY].get_state()
            sys.modules[NUMPY].set_state(states[NUMPY])
        return former


class _SeededSystem:
    """Stands for the module `os`."""

    urandom = staticmethod(random.randbytes)

    def __getattr__(self, name: str) -> Any:
        return getattr(os, name)


_bits, _own_seed = random.getrandbits, random.Random.seed


def _seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
    """An unseeded `Random()` follows the run too, except for the names of temporary files."""
    callers = (sys._getframe(depth).f_globals.get("__name__") for depth in (2, 3))
    follows = a is None and "tempfile" not in callers
    _own_seed(generator, _bits(128) if follows else a, version)


def _replace(patches: ExitStack, owner: Any, name: str, value: Any) -> None:
    patches.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)
