"""What the entries of a node's timers say, once they are unpacked.

| note | is that of |
| --- | --- |
| (handler, arguments, period or 0, the node asked or None) | a timer, or a `then` |
| the same, with one of the words below for a handler | something of the driver's own |
| a list, or a `Stored` with it | a handler that waits |
| None | one whose list is in the entry with the key TIED |
| a number | the `after` that began such a handler: the key of its wait |

A wait's list has the handler's own key, its sender, the reply that it owes, the keys of the
questions that it gathers, and then its frames, outermost first. A frame has its Site's number, a
mask of the variables that are `self`, `s` or `node`, and the variables.
"""

from typing import Any, NamedTuple

from torpor.engine.contract.time import NEVER, SECOND
from torpor.store.codec.plain import Fields, as_json

HANDING_OVER = ""  # An Envelope on the uplink.
ARRIVING = "<arriving>"  # A message on the downlink.
GATHERED = "<gathered>"  # A question, with the key of its gathering,
ANSWER = "<answer>"  # and then with its reply.
GATHERING = "<gathering>"  # How many questions are open, and how many more replies it needs.
HELD = b"\xc0"  # None, packed.
TIED = 2**48 - 1
FRAMES, VARIABLES = 4, 2  # Where they start: in a wait's list, and in a frame.
Steps = tuple[str | int, ...]


class Link(NamedTuple):
    """The path starts with "s", "self" or "node", or with "shared" and a position in that table."""

    same_as: Steps


class Method(NamedTuple):
    name: str
    of: Any


class Raised(NamedTuple):
    """An exception, without its traceback."""

    module: str
    name: str
    parts: tuple[Any, ...]


class Stored(NamedTuple):
    notes: dict[int, list[Any]]  # By the keys of their waits.
    shared: list[Any]  # Each may link to those before it.


def described(
    entries: list[tuple[int, int, Any]], sites: dict[int, Any], is_down: bool
) -> dict[str, Any]:
    """The timers and the waiting handlers among these, each a time, a key and a note."""
    tied = next((note for _, key, note in entries if key == TIED), None)
    timers, waiting, by_key = [], [], {key: (time, note) for time, key, note in entries}
    for time, key, note in entries:
        due = {"due_s": None if time == NEVER else time / SECOND}
        if type(note) is tuple and note[0].isidentifier():
            timers.append(due | {"key": key, "handler": note[0], "with": as_json(note[1])})
        elif type(note) is bytes:  # It switches the node on or off.
            handler = "on_restart" if is_down else "on_crash"
            timers += [due | {"key": key, "handler": handler, "with": []}] * (time != NEVER)
        elif key != TIED and type(note) not in (tuple, int):
            waiting.append(due | _wait(key, tied if note is None else note, sites, by_key))
    return {"timers": timers} | ({"waiting": waiting} if waiting else {})


def _wait(key: int, stored: Any, sites: dict[int, Any], entries: dict[int, Any]) -> dict[str, Any]:
    note, shared = (stored, []) if type(stored) is list else (stored.notes[key], stored.shared)
    frames = []
    for number, mask, *values in note[FRAMES:]:
        site = sites.get(number, {"locals": range(len(values))})
        own = (at for at in range(len(values)) if not mask >> 2 * at & 3)
        variables = {site["locals"][at]: _shown(values[at], shared) for at in own}
        frames.append({"site": number} | site | {"locals": variables})
    found = {"key": note[0] or None, "sender": note[1], "frames": frames}
    return found | (_gathered([entries.get(each) for each in note[3]]) if note[3] else {})


def _gathered(questions: list[Any]) -> dict[str, Any]:
    """A gathering is due when its last open question times out."""
    due = max((each[0] for each in questions if each and each[1][0] == GATHERED), default=NEVER)
    replies = [
        "TIMED_OUT" if not each else as_json(each[1][1]) if each[1][0] == ANSWER else "open"
        for each in questions
    ]
    return {"due_s": None if due == NEVER else due / SECOND, "replies": replies}


def _shown(value: Any, shared: list[Any]) -> Any:
    path = value.same_as if isinstance(value, Link | Fields) and hasattr(value, "same_as") else None
    if path is None:
        return as_json(value)
    return _shown(shared[int(path[1])], shared) if path[0] == "shared" else ".".join(map(str, path))
