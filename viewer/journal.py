"""What has happened lately: the event log, the messages to animate, and the tracks."""

import tempfile
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from torpor.engine import SECOND, Message, Simulation, Transition
from torpor.runs import ScenarioError
from torpor.runs.execution.tracking import TRACE, Row, Track, label_of
from torpor.runs.folder.captions import Captions
from torpor.runs.folder.traces import TraceFile
from torpor.store.system import scratch_folder

ENTRIES_KEPT = 200
POINTS_KEPT = 1000
MOST_CURVES = 24

Json = dict[str, Any]


class Journal:
    """It keeps the latest in memory. Every tracked row also goes to a file, for `export`."""

    def __init__(self, simulation: Simulation, captions: Captions) -> None:
        self._simulation, self._captions = simulation, captions
        self._entries: deque[Json] = deque(maxlen=ENTRIES_KEPT)
        self._serial = 0
        self._followed: list[int] = []
        self._unfollow: Callable[[], None] = lambda: None
        self._tracks: dict[str, Track] = {}
        self._curves: dict[tuple[str, str, str], deque[tuple[float, Any, str | None]]] = {}
        self._folder = tempfile.TemporaryDirectory(dir=scratch_folder())
        self._path = Path(self._folder.name) / "tracked.csv"
        self._file = TraceFile(self._path, TRACE, None)

    def follow(self, ids: list[int]) -> None:
        if ids != self._followed:
            self._unfollow()
            self._followed, self._unfollow = ids, lambda: None
            if ids:
                self._unfollow = self._simulation.observer.watch(ids, self._stepped, self._sent)

    def track(self, text: str) -> None:
        if len(self._tracks) >= MOST_CURVES:
            raise ScenarioError(f"the page draws up to {MOST_CURVES} tracks; remove one")
        if text not in self._tracks:
            write = partial(self._write, text)
            self._tracks[text] = Track(self._simulation, text, write, self._captions)
            self._tracks[text].write_present_values()

    def untrack(self, text: str) -> None:
        if text in self._tracks:
            self._tracks.pop(text).close()
            self._curves = {key: each for key, each in self._curves.items() if key[0] != text}

    def export(self) -> tuple[Path, int]:
        """The file, and how much of it is whole rows."""
        return self._path, self._file.mark()[0]

    def frame(self, since: int, with_curves: bool) -> Json:
        frame: Json = {"entries": [entry for entry in self._entries if entry["serial"] > since]}
        frame["tracks"] = list(self._tracks)
        if with_curves:
            frame["curves"] = [
                {"track": track, "model": self._captions.title(model), "variable": variable}
                | {"points": list(points), "is_time": self._tracks[track].is_time}
                for (track, model, variable), points in self._curves.items()
            ]
        return frame

    def close(self) -> None:
        self._folder.cleanup()

    def _write(self, track: str, row: Row) -> None:
        time, model, variable, value, items = row
        self._file.add(time, row)
        if (track, model, variable) in self._curves or len(self._curves) < MOST_CURVES:
            points = self._curves.setdefault((track, model, variable), deque(maxlen=POINTS_KEPT))
            value = value[:80] if isinstance(value, str) else value
            points.append((time / SECOND, value, items and items[:80]))

    def _stepped(self, transition: Transition) -> None:
        heard = [label_of(value) for values in transition.inputs.values() for value in values[:4]]
        text = f"receives {', '.join(heard)}" if heard else "timer"
        if isinstance(phase := getattr(transition.state, "phase", None), str):
            text += f"; now {phase}"
        self._note(transition.time, transition.model, text)

    def _sent(self, message: Message) -> None:
        models, label = self._simulation.models, label_of(message.value)
        known = [id for id, _, _ in message.targets if models.place_of(id) is not None]
        to = f" on {message.port}"
        if len(known) == 1:
            to = f" to {self._captions.title(models.name_of(known[0]))}"
        targets = [target[:2] for target in message.targets]
        journey = {"source": models.id_of(message.model), "port": message.port, "targets": targets}
        self._note(message.time, message.model, f"sends {label}{to}", label=label, **journey)

    def _note(self, time: int, model: str, text: str, **more: Any) -> None:
        self._serial += 1
        entry = {"serial": self._serial, "time_s": time / SECOND, "text": text}
        self._entries.append(entry | {"model": self._captions.title(model)} | more)
