"""Runs the simulation, and stops it between two steps whenever the page has a question.

The page asks and is answered; nothing is pushed. So a slow or closed tab costs the run nothing.
"""

import time
from collections.abc import Callable
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from typing import Any

from torpor.engine import NEVER, SECOND, Simulation, format_time
from torpor.parameters import convert
from torpor.runs import ScenarioError, Time
from torpor.runs.explaining import explanation
from torpor.runs.scenario import end_of_run, later_end
from torpor.store.system import rss_bytes
from torpor.viewer.stage import Stage
from torpor.viewer.subject import Subject

ONWARD = 1000 * SECOND  # A run that has passed its end goes on by this much.
# At full speed the page waits this many times as long as its last frame took, and at least so long.
RESTRAINT, SHORTEST_WAIT_S = 15, 0.25

Json = dict[str, Any]


class Session:
    """`serve` runs in one thread, which alone touches the simulation. Any thread may `ask`."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._questions: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        self._stage: Stage | None = None
        self._status, self._built, self._generation = "building", 0, 0
        self._error = ""
        self._until, self._steps = NEVER, 0
        self._pace: float | None = None

    @property
    def stage(self) -> Stage:
        if self._stage is None:
            raise ScenarioError("there is no simulation, since it could not be built")
        return self._stage

    def ask(self, question: Callable[[], Any]) -> Future[Any]:
        answer: Future[Any] = Future()
        self._questions.put((question, answer))
        return answer

    def progress(self) -> Json | None:
        """While the model is built no question is answered, but this is."""
        return {"status": "building", "models": self._built} if self._status == "building" else None

    def serve(self) -> None:
        while True:
            try:
                self._work()
            except Exception as error:
                self._status, self._error = "failed", "\n".join(explanation(error)).strip()
            self._answer(wait=self._status != "running")

    def close(self) -> None:
        if self._stage is not None:
            self._stage.close()
        self._stage = None

    def load(self, subject: Subject) -> None:
        self._subject, self._status, self._error, self._built = subject, "building", "", 0

    def resources(self) -> Json:
        """The limits of this launch, which also hold for what the editor runs."""
        options = self._subject.request.options
        return {"memory": options.memory, "threshold": options.threshold}

    def reset(self) -> None:
        tracks = self._subject.tracks if self._stage is None else tuple(self._stage.curves.texts)
        self.load(self._subject.from_the_start(tracks))

    def run(self, pace: float | None = None, until: str | None = None) -> None:
        now, end = self.stage.simulation.now, self._end
        if until is not None:
            end = self._coming(until)
        elif self._is_past_its_end():
            end = now + ONWARD
        self._start(end, 0, None if pace is None else convert(pace, float))

    def step(self, count: int = 1) -> None:
        if (steps := convert(count, int)) < 1:
            raise ScenarioError("the number of steps must be at least 1")
        self._start(NEVER, steps, None)

    def step_towards(self, until: str) -> bool:
        """Take the next step up to that time. If there is none, go to it and return True."""
        simulation = self.stage.simulation
        end = self._coming(until)
        has_arrived = simulation.peek() > end
        self._start(end, 0 if has_arrived else 1, None)
        return has_arrived

    def switch(self, ids: list[int], works: bool) -> None:
        """A model shows that it is down only once it has had the order."""
        self.stage.switch(ids, works)
        if self._status != "running":
            self._start(self.stage.simulation.now, 0, None)

    def pause(self) -> None:
        self._status = "paused" if self._status == "running" else self._status

    def frame(self, **wishes: Any) -> Json:
        """All that changes on the page."""
        started = time.perf_counter()
        frame: Json = {"status": self._status, "error": self._error, "generation": self._generation}
        frame["title"] = self._subject.request.name
        if self._stage is None or self._status == "building":
            return frame
        simulation, data = self._stage.simulation, self._stage.simulation.data
        hurried = self._status == "running" and self._is_hurried
        frame |= self._stage.frame(hurried, **wishes)
        frame |= {"now_s": simulation.now / SECOND, "events": simulation.events}
        frame["paging"] = {
            "models": simulation.model_count,
            "resident": data.resident.count,
            "resident_bytes": data.resident_bytes,
            "threshold_bytes": data.threshold,
            "rss_bytes": rss_bytes(),
            "memory_bytes": simulation.memory,
            "loads": data.loads,
            "store_loads": data.store_loads,
            "unloads": data.unloads,
            "arena_bytes": data.arena.held_bytes,
        }
        # Reading states for the colours costs no more than the events that changed them.
        colouring = self._stage.colouring_s if frame.get("legend") else 0
        took = time.perf_counter() - started - colouring
        return frame | {"wait_s": max(SHORTEST_WAIT_S, RESTRAINT * took) if hurried else 0}

    @property
    def _end(self) -> int:
        own = end_of_run(self._subject.until, self.stage.simulation.model)
        return max(own, self.stage.later_end)

    @property
    def _is_hurried(self) -> bool:
        return self._pace is None and not self._steps and self._until > self.stage.simulation.now

    def _coming(self, time: str) -> int:
        now, wanted = self.stage.simulation.now, convert(time, Time)
        if wanted < now:
            raise ScenarioError(f"{time} is past; it is {format_time(now)}")
        return int(wanted)

    def _goes_on(self) -> bool:
        """At its end, a scenario may have work left."""
        stage, subject = self.stage, self._subject
        if subject.request.options.until is None and not stage.has_ended:
            later = later_end(subject.scenario, stage.simulation, self._end)
            stage.later_end = later or stage.later_end
        return stage.later_end > stage.simulation.now

    def _is_past_its_end(self) -> bool:
        """A run that has only run out of events has no end to pass."""
        simulation, end = self.stage.simulation, self._end
        has_end = min(end, simulation.finishes_at) != NEVER
        return has_end and (self.stage.has_ended or end <= simulation.now)

    def _start(self, until: int, steps: int, pace: float | None) -> None:
        if self._status == "failed":
            raise ScenarioError("the run has failed; reset it")
        if pace is not None and not 0 < pace < 1e9:
            raise ScenarioError("the real-time factor must be more than zero")
        self._status, self._until, self._steps, self._pace = "running", until, steps, pace
        self.stage.listen(not self._is_hurried)

    def _work(self) -> None:
        if self._status == "building":
            self.close()
            self._generation += 1
            self._stage = Stage(self._subject, self._subject.simulation(self._pulse))
            self._status = "paused"
        elif self._status == "running" and self._steps:
            self._take_steps()
        elif self._status == "running" and self.stage.simulation.run(self._until, self._pace):
            if self._until == self._end and self._goes_on():
                self._until = self._end
                return
            self.stage.has_ended |= self._until == self._end
            self._status = "ended" if self._until == self._end else "paused"

    def _take_steps(self) -> None:
        """Like a run with no time given, they stop once at the scenario's end."""
        stage, deadline = self.stage, time.monotonic() + 0.05
        simulation, until = stage.simulation, self._end
        while self._status == "running" and time.monotonic() < deadline:
            end, coming = simulation.finishes_at if until == NEVER else until, simulation.peek()
            is_at_end = coming > end >= simulation.now and not stage.has_ended
            if coming == NEVER or (is_at_end and self._until == NEVER):
                simulation.run(until if until >= simulation.now else simulation.now)
                if not self._goes_on():
                    self._status, stage.has_ended = "ended", True
                return
            simulation.step()
            self._steps -= 1
            self._status = "running" if self._steps else "paused"

    def _pulse(self, simulation: Simulation) -> None:
        self._built = simulation.model_count
        if not self._questions.empty():
            simulation.pause()

    def _answer(self, wait: bool) -> None:
        """Those questions that are waiting now, so that a stream of them cannot stop the run."""
        for _ in range(max(wait, self._questions.qsize())):
            try:
                question, answer = self._questions.get(timeout=0.2)
            except Empty:
                return
            if answer.set_running_or_notify_cancel():
                try:
                    answer.set_result(question())
                except Exception as error:
                    answer.set_exception(error)
            if self._status == "building":
                return
