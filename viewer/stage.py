"""One simulation, with all that the page can ask of it and do to it."""

import time
from collections.abc import Sequence
from typing import Any

from torpor.engine import NEVER, SECOND, ContractError, Simulation
from torpor.models.underlay.settings import Event
from torpor.parameters import convert
from torpor.runs import ScenarioError, Size, Time
from torpor.runs.results.tables import readable_rows
from torpor.runs.scenario import atlas_for, underlay_of
from torpor.store.codec.plain import as_json
from torpor.viewer.components import components
from torpor.viewer.curves import Curves
from torpor.viewer.injection import checked_value, protocol_of
from torpor.viewer.inspector import inspect
from torpor.viewer.journal import Journal
from torpor.viewer.maps import Map
from torpor.viewer.subject import Subject

MOST_VISIBLE = 400
MOST_ANIMATED = 120

Json = dict[str, Any]


class Stage:
    def __init__(self, subject: Subject, simulation: Simulation) -> None:
        self.simulation, self._scenario = simulation, subject.scenario
        self.has_ended = False
        self.later_end = 0  # Past the scenario's own, while it is not done.
        self.map = Map(simulation, atlas_for(subject.scenario, simulation.model))
        self.colouring_s = 0.0  # What the latest frame spent on the map.
        self.journal = Journal(simulation, self.map.captions)
        shown = underlay_of(simulation.model) or subject.scenario
        self._timeline: Any = getattr(shown, "timeline", None)
        self._animated: list[int] = []
        self.curves = Curves(simulation, self.map.captions)
        for text in subject.request.options.track if subject.tracks is None else ():
            self.curves.track(text)
        self.curves.track_when_there(subject.tracks or ())

    def frame(
        self,
        hurried: bool,
        visible: Sequence[int] = (),
        selected: int | None = None,
        colour: str = "",
        charts: Json | None = None,
        since: int = 0,
    ) -> Json:
        self.map.follow_models()
        self.curves.track_when_there()
        ids = [id for id in visible[:MOST_VISIBLE] if self._exists(id)]
        selected = selected if self._exists(selected) else None
        chosen = [] if selected is None else [selected]
        self._animated = (ids if len(ids) <= MOST_ANIMATED else []) + chosen
        self.listen(not hurried)
        frame: Json = {"entries": self.journal.since(since), "models": list(map(self._box, ids))}
        frame["tracks"] = self.curves.texts
        frame["charts"] = None if charts is None else self.curves.charts(**charts)
        frame["mapped"], started = self.map.version, time.perf_counter()
        frame |= self.map.frame(str(colour)) if colour else {}
        self.colouring_s = time.perf_counter() - started
        if selected is not None:
            found = inspect(self.simulation, selected, self.map.captions)
            frame["inspected"] = self._box(selected) | found
        if self._timeline is not None:
            now = self.simulation.now
            frame["dead_links"] = self._timeline.dead_pairs(now) if self._timeline.orders else []
            frame["dead_nodes"] = sorted(self._timeline.outages(now)[1])
        return frame

    def listen(self, closely: bool) -> None:
        """At full speed nothing is animated or logged, since that would slow the run."""
        self.journal.follow(self._animated if closely else [])

    def components(self, scope: str = "", first: int = 0) -> Json:
        return components(self.simulation, str(scope), convert(first, int))

    def inject(self, id: int, port: str, value: str, after: str) -> None:
        simulation, name = self.simulation, self.simulation.models.name_of(id)
        parsed = checked_value(simulation, id, port, value)
        simulation.inject(f"{name}.{port}", parsed, simulation.now + convert(after, Time))

    def switch(self, ids: Sequence[int], works: bool) -> None:
        """Crash or restart a Node. Or fail or restore a router, or the links between two."""
        simulation = self.simulation
        first, *others = map(simulation.models.name_of, ids)
        if not others and protocol_of(simulation, ids[0]) is not None:
            simulation.inject(f"{first}.orders", "restart" if works else "crash")
            self.journal.note(first, f"is {'restarted' if works else 'crashed'} by you")
            return
        if self._timeline is None:
            raise ScenarioError("only a Node can fail, and a router or a link between routers")
        names = tuple(self.map.label(id) for id in ids)
        subject: Json = {"node": names[0]} if len(names) == 1 else {"link": names}
        event = Event(simulation.now, "recover" if works else "fail", **subject)
        for each in self._timeline.intervene(event):
            simulation.inject(f"{simulation.models.name_of(each.model)}.commands", each.command)
        link = "".join(f"has its link to {self.map.captions.title(each)}" for each in others)
        self.journal.note(first, f"{link or 'is'} {'restored' if works else 'failed'} by you")

    def threshold(self, size: str) -> None:
        if size != "auto" and convert(size, Size) < 1:
            raise ScenarioError("the threshold must be more than zero")
        self.simulation.set_threshold("auto" if size == "auto" else convert(size, Size))

    def results(self) -> Json:
        rows = readable_rows(as_json(self._scenario.results(self.simulation)))
        return {"fingerprint": self.simulation.fingerprint(), "rows": rows[:300]}

    def close(self) -> None:
        self.curves.close()
        self.simulation.close()

    def _exists(self, id: object) -> bool:
        return type(id) is int and self.simulation.models.place_of(id) is not None

    def _box(self, id: int) -> Json:
        name = self.simulation.models.name_of(id)
        box: Json = {"id": id, "name": name, "title": self.map.captions.title(name)}
        box["label"] = self.map.caption(id)
        try:
            glance = self.simulation.observer.glance(id)
        except ContractError:
            return box | {"phase": "removed", "next_s": None, "resident": False}
        left = None if glance.next == NEVER else (glance.next - self.simulation.now) / SECOND
        return box | {"phase": glance.phase, "next_s": left, "resident": glance.resident}
