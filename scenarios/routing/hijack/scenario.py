import logging
from array import array
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from torpor.engine import (
    NEVER,
    SECOND,
    Coupled,
    Simulation,
    Time,
)
from torpor.models.outputs import Spreading
from torpor.models.routing import BgpTimers
from torpor.models.routing.bgp import BgpState
from torpor.models.routing.bgp.sessions import IDLE_TURNS
from torpor.models.routing.hijack import ATTACKS, DEFENCES, Attack, Defence, Otc, Trial
from torpor.models.routing.hijack.guard import Guard
from torpor.models.routing.hijack.speaker import Rounds, TrialSpeaker
from torpor.models.routing.hijack.trials import LENGTH
from torpor.models.underlay import observation
from torpor.models.underlay.choosing import chosen
from torpor.models.underlay.settings import Event
from torpor.models.underlay.timeline import Timeline
from torpor.runs import (
    Atlas,
    Links,
    ParameterError,
    Rows,
    Trace,
    Unsteady,
    about,
    parameter,
)
from torpor.scenarios.idle import refuse_idle
from torpor.scenarios.routing.as_graph import AsGraph, Speakers, refuse_bandwidth
from torpor.scenarios.routing.hijack.batches import Batch, batches_of, trials_together
from torpor.scenarios.routing.hijack.cast import Cast, listed_adopters
from torpor.scenarios.routing.hijack.findings import Findings
from torpor.scenarios.routing.hijack.plan import Plan
from torpor.scenarios.routing.hijack.traffic import dead_links, next_hop_of, outcomes
from torpor.topology import Barabasi, Relationship, Topology

MOST_TRIALS = 2**14  # Each has a /22 of 10.0.0.0/8.
CORE = 4
SETTLING = 20  # Steps, each of an MRAI, a link and a round, after which a new prefix is quiet.
ROUND_LENGTHS = (SECOND, 5 * SECOND, 30 * SECOND)
BITS = [bytes(byte >> bit & 1 for byte in range(256)) for bit in range(8)]  # Each picks one.


def small_internet(ases: int = 1000, seed: int = 0) -> Topology:
    """A core of peers. Each later AS has a provider, and two more links: a third are to peers."""
    graph = Barabasi(ases, m=CORE - 1, level="as").generate(seed)
    is_first = np.diff(graph.source, prepend=-1) != 0
    are_peers = (graph.source < CORE) | (~is_first & (np.arange(len(is_first)) % 9 < 3))
    kinds = np.where(are_peers, Relationship.PEER, Relationship.CUSTOMER_TO_PROVIDER)
    numbers = np.arange(1, ases + 1)
    return replace(graph, names=numbers, asn=numbers, relationship=kinds.astype(np.int8))


@dataclass(frozen=True)
class Hijack(Unsteady):
    """An AS attacks another's prefix, some ASes defend it, and the victim may answer."""

    topology: Topology | None = parameter(None, "By default, 1,000 ASes.")
    victim: str | None = parameter(None, "Its AS; by default one is drawn for each trial.")
    attacker: str | None = parameter(None, "Likewise.")
    attack: str = parameter("prefix", f"{', '.join(ATTACKS)}, or FILE.py:Class.")
    defence: str = parameter("none", f"{', '.join(DEFENCES)}, or FILE.py:Class.", at_start=True)
    adopters: str | None = parameter(None, "A file of the ASes that defend, or else:", is_file=True)
    adoption: float | None = parameter(None, "Their random share of all.", minimum=0, maximum=1)
    trials: int = parameter(1, "How many there are.", minimum=1, maximum=MOST_TRIALS)
    draw: int | None = parameter(
        None, "The trials' seed; by default the run's.", minimum=0, from_seed=True
    )
    attack_at: Time = parameter("30min", "When the attack starts. The victim announces at 0.")
    answer_after: Time | None = parameter(None, "Then the victim announces a longer prefix.")
    withdraw_after: Time | None = parameter(None, "Then the attacker gives up.", positive=True)
    followed: int = parameter(1, "So many trials have true timing, at a cost.", minimum=1)
    mrai: Time = parameter(BgpTimers().mrai, "Least time between an AS's changes to a prefix.")
    hold: Time = parameter(BgpTimers().hold, "Hold time.", minimum=3 * SECOND)
    patience: Time = parameter("1h", "How long to wait for convergence.", positive=True)
    link: Links = parameter(factory=Links)
    events: tuple[Event, ...] = ()
    max_length: int | None = parameter(
        None,
        f"Of the victim's ROA; by default {LENGTH}.",
        minimum=LENGTH,
        maximum=32,
        at_start=True,
    )
    graph_seed: int | None = parameter(
        None, "That of the default graph; by default the run's.", minimum=0, from_seed=True
    )
    together: int | None = parameter(
        None, "How many trials share their speakers; by default, what suits the graph.", minimum=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [key for key in ("adopters", "adoption") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ParameterError("adoption", "give either this or adopters, and not both")
        if self._defends and not given:
            mend = "adoption, a share of the ASes, or adopters, a file of them"
            raise ParameterError("defence", f"it needs {mend}")
        if self.topology is None:
            object.__setattr__(self, "topology", small_internet(seed=self.graph_seed or 0))
        assert self.topology is not None
        needs_policy = type(self._attack) is ATTACKS["leak"] or self.defence.lower() in (
            "aspa",
            "otc",
        )
        if needs_policy and self.topology.relationship is None:
            cause = "leak, aspa and otc need to know who is whose provider, as CAIDA's files say"
            raise ParameterError("topology", f"it has no relationships; {cause}")
        if self.together is None:
            sizes = self.trials, len(self._graph.names), len(self._plan.lengths)
            object.__setattr__(self, "together", trials_together(*sizes))

    def build(self) -> Coupled:
        failures = self.timeline.orders
        orders = [
            order._replace(time=order.time + batch.lag, model=order.model + first)
            for batch, first in zip(self._batches, count(0, len(self._graph.names)))
            for order in (*failures, *self._plan.orders(batch.trials))
        ]
        orders.sort(key=lambda order: order.time)
        first_failure = failures[0].time if failures else NEVER
        populations = list(map(self._speakers, self._batches))
        return self._graph.model(populations, tuple(orders), self.patience, first_failure)

    def _speakers(self, batch: Batch) -> Speakers:
        lengths, ours = self._plan.lengths, slice(batch.trials.start, batch.trials.stop)
        speaker = TrialSpeaker(
            BgpTimers(self.mrai, self.hold),
            -1,
            self._graph.delay_from,
            guard=Guard(
                self._defence, self._plan.trials[ours], lengths, self._cast.registry.numbers
            ),
            rounds=self._rounds,
        )
        timers = array("q", [0]) * (0 if ours.start else self._followed * len(lengths))
        adopters = np.array([np.frombuffer(trial.adopters, np.uint8) for trial in self.drawn[ours]])

        def make_state(bgp: BgpState, cut: bytearray) -> TrialSpeaker.State:
            adopts = adopters[:, bgp.system >> 3].tobytes().translate(BITS[bgp.system & 7])
            return TrialSpeaker.State(
                bgp,
                cut,
                lengths=lengths,
                guarded=adopts if 1 in adopts else b"",
                timers=timers[:],
                history=array("q"),
            )

        return Speakers(batch.name, speaker, make_state, len(batch.trials) * len(lengths))

    def results(self, simulation: Simulation) -> dict[str, Any]:
        episodes = simulation.state("transducer").episodes
        if 0 < self.attack_at <= simulation.now and not (
            episodes and episodes[0].end <= self.attack_at
        ):
            logging.getLogger("torpor").warning(
                "the attack began before the victims' routes had converged; see attack_at"
            )
        parties = {"victim": self.drawn[0].victim, "attacker": self.drawn[0].attacker}
        return (parties if self.trials == 1 else {}) | self._findings(simulation).results()

    def tables(self, simulation: Simulation) -> dict[str, Rows]:
        return self._findings(simulation).tables()

    def traces(self) -> dict[str, Trace]:
        return {"convergence": observation.CONVERGENCE_TRACE}

    def atlas(self) -> Atlas | None:
        def ends(simulation: Simulation, hops: Any) -> Any:
            plan, now = self._plan, simulation.now
            dead = dead_links(self.timeline, now)
            return outcomes(hops, plan.parties[0], plan.is_attacking(0, now), dead)

        atlas, texts = (
            self._graph.atlas(super().atlas()),
            ("to the attacker", "to the victim", "disconnected"),
        )
        colour = Spreading(len(self._graph.names), next_hop_of, ends, texts)
        return atlas and atlas._replace(colours={"where traffic ends": colour})

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self._graph.ends, self._graph.index, self.events)

    @cached_property
    def _graph(self) -> AsGraph:
        assert self.topology is not None
        return AsGraph(self.topology, self.link)

    @cached_property
    def _attack(self) -> Attack:
        return chosen("attack", self.attack, ATTACKS, Attack)

    @cached_property
    def _defence(self) -> Defence:
        return chosen("defence", self.defence, DEFENCES, Defence)

    @property
    def _defends(self) -> bool:
        return type(self._defence) is not Defence

    @property
    def _followed(self) -> int:
        return self.trials if self._ends_need_timing else min(self.followed, self.trials)

    @property
    def _ends_need_timing(self) -> bool:
        """Routes have one stable state, whatever the timing. But a leak keeps a passing one."""
        step = self.mrai + int(self._graph.delays.max(initial=0)) + self._rounds.length
        upset = min((order.time for order in self.timeline.orders), default=NEVER)
        return self._plan.leaks_in_flux(range(SETTLING * step, upset))

    @cached_property
    def _rounds(self) -> Rounds:
        return _rounds(self._graph)

    @cached_property
    def _batches(self) -> list[Batch]:
        """The last is at rest well before the attack, and before patience runs out."""
        most_lag = min(self.patience, self.attack_at or NEVER) // 4
        together = self.together or self.trials
        return batches_of(self.trials, together, self._followed, self._rounds.length, most_lag)

    @cached_property
    def _cast(self) -> Cast:
        victim, attacker = self._row("victim"), self._row("attacker")
        if victim is not None and victim == attacker:
            raise ParameterError("attacker", f"AS {self.attacker} is the victim; choose another")
        adopters: Any = self.adoption
        if self.adopters is not None and self._defends:
            with about("adopters"):
                adopters = listed_adopters(self._graph, self.adopters)
        adopters, fewest = adopters if self._defends else None, self._attack.fewest_neighbours
        longest = self.max_length or LENGTH
        return Cast(self._graph, self.draw or 0, victim, attacker, fewest, adopters, longest)

    @cached_property
    def drawn(self) -> list[Trial]:
        """The victim, attacker and adopters of each trial."""
        return list(map(self._cast.trial, range(self.trials)))

    @cached_property
    def _plan(self) -> Plan:
        times = self.attack_at, self.answer_after, self.withdraw_after
        return Plan(self.drawn, self._cast.registry.rows, self._attack, *times)

    @cached_property
    def _found(self) -> WeakKeyDictionary[Simulation, tuple[Any, Findings]]:
        return WeakKeyDictionary()

    def _findings(self, simulation: Simulation) -> Findings:
        """The tables and the results of one moment share a reading of all the speakers."""
        moment = simulation.now, simulation.events
        if self._found.get(simulation, [None])[0] != moment:
            numbers, plan = self._cast.registry.numbers, self._plan
            found = Findings(
                simulation, numbers, plan, self._batches, self.timeline, self._ends_need_timing
            )
            self._found[simulation] = moment, found
        return self._found[simulation][1]

    def check_settings(self) -> None:
        refuse_bandwidth(self)
        if not self._defends:
            mend = f"set defence to {', '.join(list(DEFENCES)[1:])} or your own"
            refuse_idle(self, ["adopters", "adoption", "max_length"], f"without a defence; {mend}")
        if type(self._defence) is Otc:
            refuse_idle(self, ["max_length"], "with otc, which reads no ROA; use rov or aspa")
        if self.followed > self.trials:
            refuse_idle(self, ["followed"], f"beyond the {self.trials:,} of trials; raise that")
        is_drawn = None in (self.victim, self.attacker) or self.adoption is not None
        if not is_drawn and type(self._attack) in ATTACKS.values():
            mend = "leave out victim or attacker, or give a defence an adoption"
            refuse_idle(self, ["trials"], f"when all trials are the same; {mend}", Hijack)

    def _row(self, key: str) -> int | None:
        with about(key):
            name = getattr(self, key)
            return None if name is None else self._graph.index(name)


def _rounds(graph: AsGraph) -> Rounds:
    """They start at round times, as attacks do. If it can, a turn outlasts the slowest link."""
    tier_of = graph.tiers()
    tiers = int(tier_of.max(initial=0)) + 1
    needed = (IDLE_TURNS + 2 * tiers + 1) * int(graph.delays.max(initial=0))
    length = next((each for each in ROUND_LENGTHS if each > needed), ROUND_LENGTHS[-1])
    return Rounds(array("i", tier_of.tobytes()), tiers, length)
