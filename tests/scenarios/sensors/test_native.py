import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import torpor
from torpor.models.wireless import Grid, Physics
from torpor.models.wireless.physics import SENSED

DATA_S, ACK_S = 192e-6 + 8e-6 * (128 + 34), 192e-6 + 8e-6 * 14
QUIET = {"strike.enabled": False}


def rows_of(folder, name):
    with (folder / "traces" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def parked_at(x, y):
    return {"route": [{"x": x, "y": y}], "targets": 1}


def test_two_ray_ground_gives_wavelans_known_ranges():
    assert (Physics().reach(), Physics().reach(SENSED)) == pytest.approx((250, 550), abs=0.1)
    assert Physics().received(20) == pytest.approx(4 * Physics().received(40))
    assert Physics().received(100) == pytest.approx(16 * Physics().received(200))


@given(st.lists(st.tuples(*[st.floats(0, 100)] * 2), max_size=40), st.floats(0.1, 60))
def test_the_spatial_index_finds_what_a_scan_does(points, distance):
    grid = Grid(*np.array(points, float).reshape(-1, 2).T, distance)
    scan = {
        (a, b)
        for a, (x, y) in enumerate(points)
        for b, (u, v) in enumerate(points)
        if a != b and np.hypot(x - u, y - v) <= distance
    }
    assert sorted(zip(*grid.pairs(distance), strict=True)) == sorted(scan)
    found = {index for index, _, _ in grid.around(30, 70, 30, 70, distance)}
    assert found >= {at for at, each in enumerate(points) if math.dist(each, (30, 70)) < distance}


def test_the_loop_is_detected_at_the_papers_times(tmp_path):
    results = torpor.run("sensors", {"experiment": "loop"}, out=tmp_path).results
    times = [(int(row["sensor"]), float(row["time_s"])) for row in rows_of(tmp_path, "detections")]
    assert [sensor for sensor, _ in times] == [0, 0, 4, 4, 2, 2] * 3
    second_cycle = [395.1, 405.0, 592.3, 605.4, 759.2, 765.7]
    assert [time for _, time in times[6:12]] == pytest.approx(second_cycle, abs=0.05)
    assert results["delivered"] == results["packets"] == pytest.approx(829, rel=0.02)


def test_a_sender_and_an_overhearer_pay_for_their_airtime(tmp_path):
    torpor.run("sensors", QUIET | parked_at(10, 10), until="2999ms", out=tmp_path)
    sender, overhearer = rows_of(tmp_path, "sensors")[:2]
    assert int(sender["packets"]) == 100
    assert float(sender["energy_j"]) == pytest.approx(100 * (0.660 * DATA_S + 0.395 * ACK_S))
    assert float(overhearer["energy_j"]) == pytest.approx(100 * 0.395 * (DATA_S + ACK_S))


def test_a_sensor_dies_when_its_battery_is_empty():
    settings = QUIET | parked_at(10, 10) | {"battery": 0.1}
    results = torpor.run("sensors", settings, until="20s").results
    assert results["packets"] == math.ceil(0.1 / (0.660 * DATA_S + 0.395 * ACK_S))
    assert results["sensors_lost"] == 1


@pytest.mark.parametrize("stations", [5, 20])
def test_saturated_senders_get_the_throughput_of_bianchis_model(stations):
    attempt = 0.03
    for _ in range(200):
        clash = 1 - (1 - attempt) ** (stations - 1)
        attempt = (attempt + 2 / (33 + 32 * clash * sum((2 * clash) ** k for k in range(5)))) / 2
    busy = 1 - (1 - attempt) ** stations
    slot_s = (1 - busy) * 20e-6 + busy * (DATA_S + ACK_S + 60e-6)
    ring = [2 * math.pi * at / stations for at in range(stations)]
    places = [{"x": 40 + 30 * math.cos(at), "y": 40 + 30 * math.sin(at)} for at in ring]
    settings = QUIET | parked_at(40, 40) | {"places": places, "sensing": 35, "interval": "5ms"}
    delivered = torpor.run("sensors", settings, until="3s").results["delivered"]
    assert delivered / 3 == pytest.approx(stations * attempt * (1 - clash) / slot_s, rel=0.04)


def test_reports_cross_a_large_field_hop_by_hop():
    results = torpor.run(
        "sensors", QUIET | parked_at(10, 10) | {"sensors": 400}, until="9.5s"
    ).results
    assert results["packets"] == results["delivered"] == 10
    assert results["forwarded"] == 10 * 9  # Along the diagonal, to (190, 190).


def test_a_sensor_turns_to_another_neighbour_when_its_next_hop_is_gone():
    settings = {"sensors": 400, "strike.probability": 1, "strike.radius": 1, "speed": 0}
    settings |= {"route": [{"x": 345, "y": 190}, {"x": 365, "y": 190}], "targets": 2}
    early, late = (torpor.run("sensors", settings, until=at).results for at in ("10.5s", "20.5s"))
    assert early["sensors_lost"] == late["sensors_lost"] == 1
    assert early["delivered"] < early["packets"]
    assert late["delivered"] - early["delivered"] == late["packets"] - early["packets"] == 10


@pytest.mark.parametrize(("offset", "radius", "lost"), [(6, 7, 1), (8, 7, 0)])
def test_a_strike_lands_after_its_flight_on_what_is_within_its_radius(offset, radius, lost):
    settings = parked_at(10 + offset, 10) | {"strike.probability": 1, "strike.radius": radius}
    before, after = (
        torpor.run("sensors", settings, until=at).results for at in ("5999ms", "6001ms")
    )
    assert (before["sensors_lost"], before["targets_lost"]) == (0, 0)
    assert (after["sensors_lost"], after["targets_lost"]) == (1, lost)


def test_a_strike_wider_than_the_sensing_reaches_targets_that_nobody_senses():
    route = [{"x": 10, "y": 10}, {"x": 20, "y": 20}]
    settings = {"route": route, "targets": 2, "speed": 0, "strike.probability": 1}
    results = torpor.run("sensors", settings | {"strike.radius": 21}, until="7s").results
    assert (results["targets_lost"], results["sensors_lost"]) == (2, 3)


def test_only_alive_packets_tell_the_base_station_of_a_loss():
    settings = parked_at(18, 10) | {"strike.probability": 1}
    silent, alive = (
        torpor.run("sensors", settings | {"alive": each}, until="20s").results
        for each in (False, True)
    )
    assert (silent["losses_noticed"], alive["losses_noticed"], alive["false_alarms"]) == (0, 1, 0)
    assert alive["mean_loss_unknown_s"] == pytest.approx(2.5, abs=0.05)
    assert alive["packets"] - silent["packets"] == pytest.approx(24 * 20, abs=2)


def test_a_report_is_in_flight_until_it_is_heard_and_not_until_it_is_acknowledged():
    """The first goes at once, and the next after 30 ms. Its acknowledgement lasts 304 us."""
    seen = set()
    for time in range(100, 3000, 100):
        results = torpor.run("sensors", QUIET | parked_at(10, 10), until=f"{time}us").results
        seen.add(tuple(results[key] for key in ("packets", "delivered", "dropped", "in_flight")))
    assert seen == {(1, 0, 0, 1), (1, 1, 0, 0)}


def test_what_a_full_queue_cannot_hold_is_dropped():
    settings = QUIET | parked_at(10, 10) | {"interval": "100us", "physical.queue": 5}
    results = torpor.run("sensors", settings, until="100ms").results
    assert results["in_flight"] in (5, 6)
    assert results["dropped"] == pytest.approx(1000 - 0.1 / (DATA_S + ACK_S + 370e-6) - 6, abs=4)


@pytest.mark.parametrize(
    ("reload", "until", "flying"), [("90s", "5999ms", 1), ("90s", "6001ms", 0), ("1s", "4s", None)]
)
def test_strikes_that_have_not_landed_are_counted(reload, until, flying):
    settings = parked_at(10, 10) | {"strike.reload": reload}
    assert torpor.run("sensors", settings, until=until).results["strikes_in_flight"] == flying


def test_a_working_sensor_that_is_given_up_for_good_is_a_false_alarm():
    """The far sensor's only way leads through the near one, which is struck."""
    places = [{"x": x, "y": 10} for x in (10, 30, 50, 70, 90, 110)]
    settings = parked_at(30, 10) | {"places": places, "physical.antenna": 0.18, "alive": True}
    results = torpor.run("sensors", settings | {"strike.probability": 1}, until="20s").results
    assert (results["sensors_lost"], results["false_alarms"]) == (1, 1)
    assert results["losses_unnoticed"] == 0


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"alive_interval": "2s"}, "alive_interval"),
        (QUIET | {"strike.radius": 3}, "strike.radius"),
        ({"experiment": "loop", "strike.flight": "1s"}, "strike.flight"),
        ({"experiment": "loop", "sensors": 50}, "sensors"),
        ({"targets": 0, "speed": 2}, "speed"),
        (parked_at(1, 1) | {"speed": 2}, "speed"),
    ],
)
def test_a_setting_that_does_nothing_is_refused(settings, key):
    with pytest.raises(torpor.ScenarioError, match=f"'{key}': it does nothing"):
        torpor.run("sensors", settings)
