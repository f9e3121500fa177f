"""Gathers what the sensors, their radios, the base stations and the targets have counted."""

from collections.abc import Iterable, Iterator
from typing import Any

from torpor.engine import SECOND, Simulation, Tally

Row = dict[str, Any]


def sensor_rows(simulation: Simulation, energies: Iterable[float], battery: float) -> Iterator[Row]:
    noticed = {
        sensor: time for base in simulation.states("base") for sensor, time in base.silent.items()
    }
    for number, (s, spent) in enumerate(zip(simulation.states("sensor"), energies, strict=False)):
        exhausted = s.lost_at is not None or spent >= battery
        yield {
            "name": f"sensor[{number}]",
            "energy_j": spent,
            "packets": s.packets,
            "forwarded": s.forwarded,
            "undelivered": s.undelivered,
            "fate": "destroyed" if s.destroyed else "exhausted" if exhausted else "working",
            "lost_s": None if s.lost_at is None else s.lost_at / SECOND,
            "noticed_s": noticed[number] / SECOND if number in noticed else None,
        }


def results(simulation: Simulation, rows: Iterable[Row]) -> Row:
    """A loss that no base station has noticed counts as unknown until the end of the run."""
    totals: Row = dict.fromkeys(("packets", "forwarded", "sensors_lost", "losses_noticed"), 0)
    energy, survivors, unknown = 0.0, Tally(), Tally()
    for row in rows:
        energy += row["energy_j"]
        totals["packets"] += row["packets"]
        totals["forwarded"] += row["forwarded"]
        if row["fate"] == "working":
            survivors.add(row["energy_j"])
            continue
        totals["sensors_lost"] += 1
        totals["losses_noticed"] += row["noticed_s"] is not None
        if row["lost_s"] is not None:
            unknown.add(max(0, (row["noticed_s"] or simulation.now / SECOND) - row["lost_s"]))
    bases = [(s.received, s.launched, s.false_alarms) for s in simulation.states("base")]
    delivered, strikes, false_alarms = map(sum, zip(*bases, strict=True))
    targets = simulation.states("target")
    return {
        "packets": totals.pop("packets"),
        "delivered": delivered,
        "energy_j": energy,
        "mean_survivor_energy_j": survivors.mean if survivors.count else None,
        "strikes": strikes,
        "targets_lost": sum(target.destroyed_at is not None for target in targets),
        **totals,
        "mean_loss_unknown_s": unknown.mean if unknown.count else None,
        "false_alarms": false_alarms,
    }
