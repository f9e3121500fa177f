"""Finds the ranks that a launcher has started, if this process is one of them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from torpor.engine.ranks.mpi import MpiTeam, is_launched
from torpor.engine.team import Team
from torpor.parameters import ScenarioError
from torpor.runs.explaining import exit_status


@contextmanager
def joined(ranks: int | None = None) -> Iterator[Team]:
    """With `ranks` of 1, each of the launcher's processes runs by itself."""
    team = _world() if is_launched() and ranks != 1 else Team()
    with team.together(exit_status):
        if team.size > 1 and ranks not in (None, team.size):
            raise ScenarioError(f"--ranks is {ranks}, but the launcher has started {team.size}")
        yield team


def is_follower() -> bool:
    """Whether it has joined a team in which another rank does the talking."""
    return bool(_world.cache_info().currsize and _world().rank)


@cache
def _world() -> MpiTeam:
    team = MpiTeam()
    if team.size == 1:
        raise ScenarioError(
            "a launcher has started several processes, but MPI finds each alone; use the mpiexec "
            "of the MPI that mpi4py loads, or give --ranks 1 to have each run by itself"
        )
    logging.getLogger("torpor").disabled = team.rank > 0  # All would give the same notes.
    return team
