"""Draws the victim, the attacker and the adopters of each trial."""

import logging
from array import array
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.models.routing.hijack import Relation, Trial
from torpor.models.routing.hijack.trials import Registry
from torpor.runs import ScenarioError
from torpor.scenarios.routing.as_graph import AsGraph
from torpor.topology.as_lists import read_as_list

EXAMPLES = 5


@dataclass(frozen=True)
class Cast:
    """ASes go by their rows. One that is None is drawn from the edge: those with no customer.

    A trial is the same however many there are, and a larger share only adds to its adopters.
    """

    graph: AsGraph
    seed: int
    victim: int | None
    attacker: int | None
    fewest_neighbours: int  # Of a drawn attacker.
    adopters: NDArray[np.bool_] | float | None  # Listed, or a share; None if there is no defence.
    max_length: int  # Of the victim's ROA.

    @cached_property
    def registry(self) -> Registry:
        graph, ends = self.graph, self.graph.ends
        numbers = graph.names if isinstance(graph.names, list) else array("q", graph.names.tolist())
        return Registry(numbers, ends.first, ends.peer, graph.relations)

    def trial(self, number: int) -> Trial:
        # Raw bits are the same in every release of numpy, so a stored run resumes in any.
        draw = np.random.PCG64([self.seed, number]).random_raw
        first, second = draw(2).tolist()
        victim, attacker = self.victim, self.attacker
        if attacker is None:
            attacker = self._pick(self._attackers, first, victim)
        if victim is None:
            victim = self._pick(self._edge, second, attacker)
        adopts = np.zeros(len(self.graph.names), bool)
        if isinstance(self.adopters, float):
            lots, count = draw(len(adopts)), round(self.adopters * len(adopts))
            adopts[np.argpartition(lots, count - 1)[:count]] = True
        elif self.adopters is not None:
            adopts |= self.adopters
        adopts[[victim, attacker]] = self.adopters is not None, False
        numbers, bits = self.registry.numbers, np.packbits(adopts, bitorder="little").tobytes()
        return Trial(numbers[victim], numbers[attacker], bits, self.registry, self.max_length)

    @cached_property
    def _edge(self) -> NDArray[np.intp]:
        is_edge = np.diff(self.graph.ends.first) > 0
        is_edge[self.graph.ends.owner[self.graph.relations == Relation.CUSTOMER]] = False
        return np.flatnonzero(is_edge)

    @cached_property
    def _attackers(self) -> NDArray[np.intp]:
        return self._edge[np.diff(self.graph.ends.first)[self._edge] >= self.fewest_neighbours]

    def _pick(self, rows: NDArray[np.intp], bits: int, taken: int | None) -> int:
        """Any other AS serves, if none of these is left."""
        for candidates in (rows, np.arange(len(self.graph.names))):
            if len(left := candidates[candidates != taken]):
                return int(left[bits % len(left)])
        raise ScenarioError("the topology has one AS, and an attack needs two")


def listed_adopters(graph: AsGraph, file: str) -> NDArray[np.bool_]:
    listed = read_as_list(file)
    names: Any = graph.names
    if isinstance(names, list):
        raise ScenarioError("the topology's nodes have no AS numbers, so a list cannot name them")
    unknown = listed[~np.isin(listed, names)]
    shown = ", ".join(f"AS{number}" for number in unknown[:EXAMPLES])
    if len(unknown) == len(listed):
        raise ScenarioError(f"none of the ASes in {file} is in the topology, such as {shown}")
    if len(unknown):
        logging.getLogger("torpor").warning(
            f"adopters in {file} that are not in the topology, and are left out ({shown}): "
            f"{len(unknown):,} of {len(listed):,}"
        )
    return np.isin(names, listed)
