"""What of a model cannot change once it runs, as digests that two models can be compared by."""

import inspect
import zlib
from collections.abc import Iterator
from typing import Any

from torpor.engine import Coupled
from torpor.engine.checkpoints.inputs import inputs_of
from torpor.engine.contract.atomic import subjects_of
from torpor.engine.contract.coupled import Atomics
from torpor.engine.contract.loading import is_ours
from torpor.engine.program.reach import Reach
from torpor.engine.program.scopes import data_of
from torpor.engine.program.source import names_in
from torpor.store import Codec

FAULTS = "faults: faults"
# The inputs of a checkpoint that are fixed, each with what it is to a user.
FIXED = {
    "size: size": "the number of nodes",
    "links": "which nodes are linked",
    "roles: roles": "the nodes' roles",
    "churn: churn": "whether there is churn",
    "is_overlay: is_overlay": "whether the network is an overlay",
    "is_carried: is_carried": "whether routers carry the messages",
    "epoch: epoch": "when the nodes start",
}


def fixed_inputs(model: Coupled, has_restructured: bool) -> dict[str, str]:
    """Couplings that models have changed are restored whole, with their delays."""
    fixed = FIXED | ({"delays": "the links' delays"} if has_restructured else {})
    for subject in (
        each for _, atomics in populations(model) for each in subjects_of(atomics.behaviour)
    ):
        keys = (f"{type(subject).__name__}.{name}" for name in _read_only_at_start(subject))
        fixed |= {key: f"{key}, which only `start` reads" for key in keys}
    return fixed


def traits_of(model: Coupled, with_states: bool) -> dict[str, Any]:
    """The inputs by their keys, and the populations by what each figure is to a user."""
    traits: dict[str, Any] = {}
    for name, atomics in populations(model):
        traits[f"the number of models in '{name}'"] = atomics.count
        traits[f"the kind of '{name}'"] = [type(each) for each in subjects_of(atomics.behaviour)]
    shape = {"which models there are": list(traits)} | traits
    for name, atomics in populations(model) if with_states else ():
        shape[f"the initial states of '{name}'"] = _checksum_of_states(atomics)
    return {"shape": shape, "inputs": inputs_of(model)}


def first_difference(before: dict[str, Any], after: dict[str, Any], fixed: dict[str, str]) -> str:
    """In words; empty if there is none."""
    was, now = before["inputs"], after["inputs"]
    inputs = [words for key, words in fixed.items() if was.get(key, now.get(key)) != now.get(key)]
    shapes = [key for key, each in before["shape"].items() if after["shape"].get(key) != each]
    return [*(each for each in inputs if each == FIXED["size: size"]), *shapes, *inputs, ""][0]


def populations(top: Coupled) -> Iterator[tuple[str, Atomics]]:
    pending = [("", top)]
    for prefix, model in pending:  # It grows on the way.
        for name, component in model.components.items():
            if isinstance(component, Coupled):
                pending.append((f"{prefix}{name}.", component))
            else:
                yield prefix + name, component


def _checksum_of_states(atomics: Atomics) -> int:
    states, codec, checksum = atomics.states, Codec(), 0
    if callable(states):
        states = map(states, range(1 if atomics.count is None else atomics.count))
    for state in states or ():
        checksum = zlib.crc32(codec.pack(state), checksum)
    return checksum


def _read_only_at_start(subject: Any) -> set[str]:
    """Such as the period that it gives to `every`. An `async` start may read it again."""
    start = inspect.unwrap(type(subject).start)
    if is_ours(start.__module__) or inspect.iscoroutinefunction(start):
        return set()
    reach = Reach()
    reach.add(subject)
    others = (each for each in reach.functions if each.__name__ != "start")
    later = (names_in(each.__code__) for each in others if not each.__name__.startswith("__"))
    return (set(data_of(subject)) & set(names_in(start.__code__))).difference(*later)
