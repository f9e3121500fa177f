"""Gathers what the sensors, their radios, the base stations and the targets have counted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from torpor.engine import SECOND, Simulation, Tally
from torpor.scenarios.sensors.settings import StrikeSettings

Row = dict[str, Any]
# The results that add up over time. The others tell how things stand.
SUMS = ("packets", "delivered", "dropped", "forwarded", "energy_j", "strikes", "false_alarms")


def since(results: Row, baseline: Row | None) -> Row:
    sums = (key for key in SUMS if baseline and results[key] is not None)
    return results | {key: results[key] - (baseline or {})[key] for key in sums}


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


def reports_in_flight(simulation: Simulation) -> int:
    """Those in the native radios' queues. One that was heard only awaits its acknowledgement."""
    queued, firsts = 0, defaultdict(list)
    for sender, radio in enumerate(simulation.states("radio")):
        if radio.queue:
            queued += len(radio.queue)
            firsts[radio.queue[0].target].append((sender, radio.serial))
    for receiver, radio in enumerate(simulation.states("radio") if firsts else ()):
        queued -= sum(each in radio.last_serials.items() for each in firsts.get(receiver, ()))
    return queued


def strikes_in_flight(simulation: Simulation, strike: StrikeSettings) -> int | None:
    """A base station knows only its last launch. None if one before it may not have landed."""
    count = 0
    for base in simulation.states("base"):
        lands_at = base.loaded_at - strike.reload + strike.flight
        if base.launched > 1 and lands_at - strike.reload > simulation.now:
            return None
        count += base.launched > 0 and lands_at > simulation.now
    return count


def results(
    simulation: Simulation, rows: Iterable[Row], in_flight: int | None, strike: StrikeSettings
) -> Row:
    """A loss that no base station has noticed counts as unknown until the end of the run."""
    totals: Row = dict.fromkeys(("packets", "forwarded", "sensors_lost", "losses_noticed"), 0)
    energy, survivors, unknown, standing_alarms = 0.0, Tally(), Tally(), 0
    for row in rows:
        energy += row["energy_j"]
        totals["packets"] += row["packets"]
        totals["forwarded"] += row["forwarded"]
        if row["noticed_s"] is not None:
            is_early = row["lost_s"] is not None and row["noticed_s"] < row["lost_s"]
            standing_alarms += is_early or row["fate"] == "working"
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
    packets = totals.pop("packets")
    return {
        "packets": packets,
        "delivered": delivered,
        "dropped": None if in_flight is None else packets - delivered - in_flight,
        "in_flight": in_flight,
        "energy_j": energy,
        "mean_survivor_energy_j": survivors.mean if survivors.count else None,
        "strikes": strikes,
        "strikes_in_flight": strikes_in_flight(simulation, strike),
        "targets_lost": sum(target.destroyed_at is not None for target in targets),
        **totals,
        "losses_unnoticed": totals["sensors_lost"] - totals["losses_noticed"],
        "mean_loss_unknown_s": unknown.mean if unknown.count else None,
        "false_alarms": false_alarms + standing_alarms,
    }
