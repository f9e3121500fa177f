"""BGPy's verdicts, on a graph that it is handed. Nothing here makes it fetch one.

As a program: `python hijack_bgpy.py GRAPH.bz2 TRIALS.npz ATTACK DEFENCE`.
"""

import bz2
import gc
import json
import sys
from collections import Counter
from collections.abc import Iterable

import numpy as np
from bgpy import simulation_engine as engines
from bgpy import simulation_framework as framework
from bgpy.as_graphs import ASGraphInfo, CAIDAASGraph, CustomerProviderLink, PeerLink
from bgpy.shared.enums import Outcomes, Plane

ATTACKS = {
    "prefix": framework.PrefixHijack,
    "subprefix": framework.SubprefixHijack,
    "forged-origin": framework.ForgedOriginPrefixHijack,
    "leak": framework.AccidentalRouteLeak,
}
DEFENCES = {
    "none": engines.BGP,
    "rov": engines.ROV,
    "aspa": engines.ASPA,
    "otc": engines.OnlyToCustomers,
}
NAMES = {
    Outcomes.ATTACKER_SUCCESS.value: "to_attacker",
    Outcomes.VICTIM_SUCCESS.value: "to_victim",
}


class Internet:
    """A link is (provider, customer, -1) or (peer, peer, 0). One graph serves all trials."""

    def __init__(self, links: list[tuple[int, ...]]) -> None:
        transit = (CustomerProviderLink(provider_asn=a, customer_asn=b) for a, b, k in links if k)
        peering = (PeerLink(a, b) for a, b, kind in links if not kind)
        info = ASGraphInfo(frozenset(transit), frozenset(peering))
        self._engine = engines.SimulationEngine(CAIDAASGraph(info))

    def outcomes(
        self, attack: str, defence: str, victim: int, attacker: int, adopters: Iterable[int]
    ) -> dict[int, str]:
        engine = self._engine
        config = framework.ScenarioConfig(
            ScenarioCls=ATTACKS[attack],
            AdoptPolicyCls=DEFENCES[defence],
            override_victim_asns=frozenset({victim}),
            override_attacker_asns=frozenset({attacker}),
            override_adopting_asns=frozenset(adopters) - {attacker},
        )
        scenario = config.ScenarioCls(scenario_config=config, engine=engine)
        scenario.setup_engine(engine)
        for round in range(config.propagation_rounds):
            engine.run(propagation_round=round, scenario=scenario)
            found = framework.ASGraphAnalyzer(engine=engine, scenario=scenario).analyze()
            scenario.post_propagation_hook(engine, 0, 0, round)
        return {asn: NAMES.get(end, "disconnected") for asn, end in found[Plane.DATA.value].items()}


def main(graph: str, trials: str, attack: str, defence: str) -> None:
    gc.disable()  # But for once in ten trials, since its policies and ASes point at each other.
    with bz2.open(graph, "rt") as lines:
        internet = Internet([(*map(int, each.split("|")[:3]),) for each in lines if each[0] != "#"])
    gc.freeze()
    cast, totals = dict(np.load(trials)), Counter[str]()
    for number, (parties, adopts) in enumerate(zip(cast["parties"], cast["adopts"], strict=True)):
        adopters = cast["numbers"][adopts].tolist()
        totals.update(internet.outcomes(attack, defence, *parties.tolist(), adopters).values())
        if number % 10 == 9:
            gc.collect()
    print(json.dumps(totals))


if __name__ == "__main__":
    main(*sys.argv[1:])
