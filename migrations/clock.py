"""The `clock` frame of a checkpoint."""

from typing import Any


def upgraded(clock: dict[str, Any]) -> dict[str, Any]:
    """Counts and partitions came with format 3, and the rest that it adds with format 5.

    `has_sets` marks a run that was begun before that, and stays in all its later checkpoints.
    """
    program: dict[str, Any] = {"values": {}, "refusals": {}, "generators": {}}
    added: dict[str, Any] = {"gauges": {}, "bulletin": (0, []), "inputs": {}, "program": program}
    added |= {"warm_up": (0, {}, 0, {}), "records": {}}
    migration = {key: clock[key] for key in clock.keys() & {"has_sets"}}
    return added | clock | {"migration": migration, "is_upgraded": "program" not in clock}
