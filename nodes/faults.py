"""Sets a network's planned faults going."""

from functools import partial
from typing import Any

import numpy as np

from torpor.engine.contract.streams import Stream
from torpor.engine.contract.time import NEVER
from torpor.engine.structure.names import OUTSIDE
from torpor.nodes.messages import ORDERS, Crash, Restart
from torpor.nodes.partitions import as_side
from torpor.nodes.plan import Fault, Plan
from torpor.store.disk import columns

BINS, PIECE = 4096, 2**14


def schedule_faults(plan: Plan, turn: Any, first: int, known: int = 0, their_seed: int = 0) -> None:
    """Every rank does this, before it starts any of the nodes. `first` is the id of node 0.

    In a branch, so many of the faults are `known`, and were drawn by another seed.
    """
    crashed = 0  # A share that restarts is drawn as was the last that crashed.
    for number, fault in sorted(enumerate(plan.faults), key=lambda each: each[1].at):
        crashed = number if fault.action == "crash" and isinstance(fault.nodes, float) else crashed
        draw = crashed if fault.action == "restart" else number
        if number < known:
            continue
        # Nodes that wait for an epoch start at it, and a fault at 0 must find them up.
        time = max(plan.epoch + max(fault.at, plan.epoch > 0), turn.now)
        until = min(plan.epoch + fault.until, NEVER)
        nodes = _struck(
            fault, plan.size, Stream(their_seed if draw < known else turn.seed, OUTSIDE + draw)
        )
        if fault.action not in ("crash", "restart"):
            is_one_way = fault.action == "one_way_partition"
            side = None if fault.action == "heal" else as_side(nodes, plan.size, is_one_way)
            turn.mail.notices.post(time, -1, first, until, side)
            continue
        order = turn.mail.wrap(
            Crash(max(until, time + 1)) if fault.action == "crash" else Restart()
        )
        for _, piece in columns.pieces(nodes, range(len(nodes))):
            for index in piece.data:
                turn.mail.inject(first + index, ORDERS, time, 0, order)


def _struck(fault: Fault, size: int, random: Stream) -> Any:
    """A share is those with the lowest of one draw each. Only a piece is in memory at a time."""
    if not isinstance(fault.nodes, float):
        return fault.nodes
    if not (wanted := round(fault.nodes * size)):
        return np.empty(0, np.int32)
    spool, counts = columns.Spool(), np.zeros(BINS, np.int64)
    for start in range(0, size, PIECE):
        piece = np.fromiter((random.uniform() for _ in range(min(PIECE, size - start))), float)
        counts += np.bincount((piece * BINS).astype(int), minlength=BINS)
        spool.write(piece.tobytes())
    draws = np.frombuffer(spool.contents(), float)
    last = int(np.searchsorted(np.cumsum(counts), wanted))
    pieces = partial(columns.pieces, draws, range(size))
    near = np.concatenate([piece[(piece * BINS).astype(int) == last] for _, piece in pieces()])
    highest = np.sort(near)[wanted - counts[:last].sum() - 1]
    spool = columns.Spool()
    for start, piece in pieces():
        spool.write((start + np.flatnonzero(piece <= highest)).astype(np.int32).tobytes())
    return np.frombuffer(spool.contents(), np.int32)
