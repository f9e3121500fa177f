"""Flattens couplings: follows each through the ports of coupled models to atomic ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from torpor.engine.contract.atomic import unknown_port
from torpor.engine.contract.coupled import Coupling
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import NEVER
from torpor.engine.structure.couplings import Fanout, Span
from torpor.engine.structure.names import OUTSIDE, ModelRepository
from torpor.engine.structure.places import InnerEnd, Place, Selection
from torpor.engine.structure.tables import build_table
from torpor.store.disk import columns

OUTSIDE_IDS = range(OUTSIDE, OUTSIDE + 1)


class End(NamedTuple):
    """One end of a coupling, with the delay on the way to it."""

    models: Selection
    port: int
    delay: int = 0

    def inner(self) -> InnerEnd:
        return self.models.place.number, self.models.member, self.port, self.delay


class Wiring:
    def __init__(self, models: ModelRepository) -> None:
        self.count = 0  # Of the flat couplings made so far,
        self.meshed = 0  # and of those among them that join each of many to each of many.
        self._models = models

    def add(self, scope: Place, coupling: Coupling) -> None:
        """Add one of a coupled model's own couplings. Those of its components come first."""
        try:
            self._add(scope, coupling)
        except ContractError as error:
            where = f" in '{scope.path}'" if scope.parent else ""
            raise ContractError(
                f"coupling {coupling.source} -> {coupling.target}{where}: {error}"
            ) from None

    def connect(self, source: str, target: str, delay: int) -> None:
        """Couple two ports, each named from the top."""
        self._add(self._models.root, Coupling(source, target, delay))

    def disconnect(self, source: str, target: str) -> None:
        """Cut every path between the atomic ports behind these two."""
        root = self._models.root
        if "." not in source:
            cut = self._end(root, target, "input")
            inner = root.detail.inward.get(self._own_end(root, source, "input").port, [])
            inner[:] = [end for end in inner if end[:3] != cut.inner()[:3]]
            return
        if "." in target:
            ends = self._atomic_ends(self._end(root, target, "input"), "input")
            receivers = [(end.models.ids, end.port) for end in ends]
        else:
            receivers = [(OUTSIDE_IDS, self._own_end(root, target, "output").port)]
        for sender in self._atomic_ends(self._end(root, source, "output"), "output"):
            for ids, port in receivers:
                _fanout(sender).cut(sender.models.member, ids, port)
            self._note_change(sender)

    def receivers(self, target: str) -> Iterator[End]:
        """The atomic inputs behind a component's input port, or one of the top model's own."""
        root = self._models.root
        find = self._end if "." in target else self._own_end
        return self._atomic_ends(find(root, target, "input"), "input")

    def _add(self, scope: Place, coupling: Coupling) -> None:
        source, target, delay = coupling.source, coupling.target, coupling.delay
        if coupling.pairs is not None:
            self._join_pairs(scope, coupling)
            return
        assert isinstance(delay, int)
        if "." in source and "." in target:
            self._join(self._end(scope, source, "output"), self._end(scope, target, "input"), delay)
        elif "." in target:
            port = self._own_end(scope, source, "input").port
            inner = self._end(scope, target, "input")._replace(delay=delay)
            scope.detail.inward.setdefault(port, []).append(inner.inner())
            self._models.note_change(scope)
        elif "." in source:
            port = self._own_end(scope, target, "output").port
            inner = self._end(scope, source, "output")._replace(delay=delay)
            if scope.parent is None:
                self._route(inner, OUTSIDE_IDS, port, 0)
            else:
                scope.detail.outward.setdefault(port, []).append(inner.inner())
                self._models.note_change(scope)
        else:
            raise ContractError("a coupling needs a component at one end, as in 'server.jobs'")

    def _join(self, source: End, target: End, delay: int) -> None:
        for receiver in self._atomic_ends(target, "input"):
            self._route(source, receiver.models.ids, receiver.port, delay + receiver.delay)

    def _route(self, source: End, ids: range, port: int, delay: int) -> None:
        for sender in self._atomic_ends(source, "output"):
            span = Span(ids.start, ids.stop, port, min(delay + sender.delay, NEVER))
            _fanout(sender).add(sender.models.member, span, self._exists)
            self._note_change(sender)
            senders = len(sender.models.ids)
            self.count += senders * len(ids)
            self.meshed += senders * len(ids) if min(senders, len(ids)) > 1 else 0

    def _join_pairs(self, scope: Place, coupling: Coupling) -> None:
        assert coupling.pairs is not None
        source = self._end(scope, coupling.source, "output")
        target = self._end(scope, coupling.target, "input")
        for end, indexes in zip((source, target), coupling.pairs, strict=True):
            place, member = end.models
            if place.children is not None or member is not None:
                raise ContractError("pairs join whole populations of atomic models")
            if (highest := max(columns.extremes(indexes), default=-1)) >= len(place.ids):
                raise ContractError(f"'{place.path}' has no member with index {highest}")
        if len(coupling.pairs[0]) == 0:
            return
        table = build_table(coupling, len(source.models.ids), target.models.ids.start, target.port)
        _fanout(source).add(None, table, self._exists)
        self._models.note_change(source.models.place)
        self.count += len(table.columns()[1])
        columns.release()

    def _end(self, scope: Place, text: str, direction: str) -> End:
        name, dot, port = text.rpartition(".")
        if not (name and dot):
            raise ContractError(f"'{text}' must name a model and its port, as in 'server.jobs'")
        return _port_of(self._models.select(name, scope), port, direction)

    def _own_end(self, scope: Place, port: str, direction: str) -> End:
        return _port_of(Selection(scope, None), port, direction)

    def _atomic_ends(self, end: End, direction: str) -> Iterator[End]:
        pending = [end]
        while pending:
            end = pending.pop()
            place = end.models.place
            if place.children is None:
                yield end
                continue
            joined = place.detail.inward if direction == "input" else place.detail.outward
            for number, member, port, delay in reversed(joined.get(end.port, ())):
                if (inner := self._models.numbered(number)) is not None:
                    pending.append(End(Selection(inner, member), port, delay + end.delay))

    def _note_change(self, sender: End) -> None:
        if self._models.paged is not None:
            _fanout(sender).settle(sender.models.member)
            self._models.note_change(sender.models.place)

    def _exists(self, id: int) -> bool:
        return id == OUTSIDE or self._models.has_place(id)


def _port_of(models: Selection, port: str, direction: str) -> End:
    place = models.place
    owner = place.detail.kind if place.children is None else place.detail
    ports = owner.inputs if direction == "input" else owner.outputs
    if port not in ports:
        raise unknown_port(
            f"{place.path or 'the top model'} ({place.kind})", direction, port, ports
        )
    return End(models, ports.index(port))


def _fanout(sender: End) -> Fanout:
    fanout: Fanout = sender.models.place.detail.fanouts[sender.port]
    return fanout
