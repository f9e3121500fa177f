"""Turns descriptions into running models, at the start and whenever a model asks for a change."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count, islice, repeat, starmap
from typing import Any

from torpor.engine.contract.atomic import Atomic
from torpor.engine.contract.coupled import Atomics, Coupled, component_of, coupling_delay
from torpor.engine.contract.errors import ContractError, ModelError
from torpor.engine.contract.labels import check_name
from torpor.engine.contract.time import NEVER
from torpor.engine.kernel.blame import NO_MORE, blame
from torpor.engine.kernel.loop import Kernel
from torpor.engine.program.program import Program
from torpor.engine.schedule.mail import Mail
from torpor.engine.structure.details import LiveDetails
from torpor.engine.structure.kinds import KIND_BYTES, Kinds
from torpor.engine.structure.places import PLACE_BYTES, Boundary, Place, Roles
from torpor.engine.structure.population import Population
from torpor.engine.structure.rows import Rows
from torpor.engine.structure.wiring import Wiring
from torpor.store.errors import StoreError, UnstorableError

MODELS_PER_PULSE = 2048
NAMES_SHARE = 8  # Created models keep their names in memory up to an eighth of the threshold.


class Structure:
    """`pulse` is called now and then while many models are being created."""

    def __init__(self, kernel: Kernel, program: Program, pulse: Callable[[], None]) -> None:
        self.wiring = Wiring(kernel.models)
        self.changes = 0  # Made by models so far.
        self.program, self.kinds = program, Kinds(program.meet)
        self.bridges: list[Atomic] = []
        self._unstarted: list[tuple[Place, Atomics]] = []
        self._kernel = kernel
        self._models = kernel.models
        self._pulse = pulse
        self._sealed: dict[int, tuple[Any, Any]] = {}
        self._models.rows = Rows(LiveDetails(self.kinds))
        self._just_removed: set[str] = set()

    def lay_out(self, top: Coupled) -> None:
        """Name and couple all that is in the top model. `start` comes next, or else a restore."""
        self._models.root.detail = Boundary(top.inputs, top.outputs)
        self._unstarted = self._lay_out(self._models.root, top)
        self.kinds.built = {id(atomics.behaviour) for _, atomics in self._unstarted}
        self._models.first_created = self._models.next_number
        for _, atomics in self._unstarted:
            if callable(atomics.states):
                self.program.add_for_set_up(atomics.states)

    def make_room(self) -> None:
        """Once created places fill their share of the threshold, later ones are kept on disk."""
        models, data, each = self._models, self._kernel.data, PLACE_BYTES + KIND_BYTES
        held = (len(models.resident) - models.first_created) * each
        if models.paged is None and held * NAMES_SHARE > (data.threshold or NEVER):
            data.add_burden(models.next_id, each)
            models.start_paging(data.database.path)

    def groups(self) -> list[tuple[range, Any]]:
        """The ids and groups of each population that has any, until it is started."""
        return [(at.ids, each.groups) for at, each in self._unstarted if each.groups is not None]

    def start(self) -> None:
        placed, self._unstarted = self._unstarted, []
        for place, atomics in placed:
            self._start(place, atomics)
        self.apply_changes()

    def apply_changes(self) -> None:
        """Carry out the step's requests in the order made, then those of the models they create."""
        changes = self._kernel.turn.changes
        self._just_removed.clear()
        generation, left = 0, len(changes)
        while changes:
            if left == 0:
                generation, left = generation + 1, len(changes)
            change, left = changes.popleft(), left - 1
            self.changes += 1
            try:
                if generation > self._kernel.zero_delay_limit:
                    raise ContractError("models go on creating models with no time passing")
                getattr(self, change.action)(*change.arguments)
            except (ModelError, StoreError, UnstorableError):
                raise
            except Exception as error:
                where = f"ctx.{change.action}"
                raise blame(error, change.model, change.kind, self._kernel.now, where) from error

    def create(self, name: str, model: Atomic | Coupled | str, state: Any) -> None:
        scope, _, leaf = name.rpartition(".")
        check_name(leaf)
        self._just_removed.discard(name)
        component = component_of(model, state)
        self.make_room()
        place = self._place(leaf, self._models.select(scope).place, component)
        for inner_place, atomics in self._lay_out(place, component):
            self._start(inner_place, atomics)

    def remove(self, name: str) -> None:
        if name in self._just_removed:  # Models that ask in one step cannot know of each other.
            return
        self._just_removed.add(name)
        selection = self._models.select(name)
        if selection.member is not None:
            if not self._kernel.remove(selection.ids[0]):
                raise ContractError(f"'{name}' has already been removed")
            return
        self._models.remove(selection.place, self._kernel.remove)

    def connect(self, source: str, target: str, delay: float) -> None:
        self.wiring.connect(source, target, coupling_delay(source, target, delay))

    def disconnect(self, source: str, target: str) -> None:
        self.wiring.disconnect(source, target)

    def _lay_out(self, top: Place, component: Atomics | Coupled) -> list[tuple[Place, Atomics]]:
        placed = list(self._place_all(top, component))
        self._sealed.clear()
        self._kernel.data.expected_ids = self._models.next_id
        for place, inner in reversed(placed):
            for coupling in inner.couplings if isinstance(inner, Coupled) else ():
                self.wiring.add(place, coupling)
        return [(place, inner) for place, inner in placed if isinstance(inner, Atomics)]

    def _place_all(self, top: Place, component: Any) -> Iterator[tuple[Place, Any]]:
        """Depth first, with no recursion: hierarchies can be thousands deep."""
        yield top, component
        enclosing = {}
        if isinstance(component, Coupled):
            enclosing[id(component)] = (top, iter(component.components.items()))
        while enclosing:
            parent, remaining = next(reversed(enclosing.values()))
            name, inner = next(remaining, ("", None))
            if inner is None:
                enclosing.popitem()
                continue
            place = self._place(name, parent, inner)
            yield place, inner
            if id(inner) in enclosing:
                raise ContractError(f"the coupled model '{place.path}' contains itself")
            if isinstance(inner, Coupled):
                enclosing[id(inner)] = (place, iter(inner.components.items()))

    def _place(self, name: str, parent: Place, component: Atomics | Coupled) -> Place:
        if isinstance(component, Coupled):
            place = Place(name, parent, type(component).__name__, children={})
            place.detail = Boundary(component.inputs, component.outputs)
        else:
            kind = self.kinds.known(component.behaviour)
            if kind is None:
                kind = self.kinds.make(component.behaviour, self._sealed)
                self.bridges += [component.behaviour] * component.behaviour.bridged
            first, size = self._models.next_id, 1 if component.count is None else component.count
            place = Place(name, parent, kind.name, ids=range(first, first + size))
            place.indexed, place.labels = component.count is not None, component.labels
            place.detail = Population(kind, first, size)
            if len(kind.subjects) > 1:
                names = tuple(type(each).__name__ for each in kind.subjects)
                place.roles = Roles(names, kind.behaviour.roles())
        self._models.add(place)
        return place

    def _start(self, place: Place, atomics: Atomics) -> None:
        states = _initial_states(atomics, place, self._kernel.mail)
        are_given, ids = atomics.states is not None, iter(self._kernel.mail.local(place.ids))
        while some := list(islice(ids, MODELS_PER_PULSE)):
            self._kernel.start(place.detail, some, states, are_given)
            if some[-1] // MODELS_PER_PULSE > (some[0] - 1) // MODELS_PER_PULSE:
                self._pulse()
        if are_given and next(states, NO_MORE) is not NO_MORE:
            raise ContractError(f"'{place.path}' has more states than its {len(place.ids)} models")


def _initial_states(atomics: Atomics, place: Place, mail: Mail) -> Iterator[Any]:
    """Those of this rank. An iterable's are all made, since none can be skipped."""
    ids, classes = place.ids, place.detail.kind.state_classes
    if atomics.states is None and place.roles is None:
        return starmap(classes[0], repeat(()))
    if atomics.states is None:
        return (classes[place.role_of(id)]() for id in mail.local(ids))
    if callable(atomics.states):
        return map(atomics.states, (id - ids.start for id in mail.local(ids)))
    numbered = zip(count(ids.start), atomics.states)
    return (state for id, state in numbered if not (id in ids and mail.is_remote(id)))
