from dataclasses import dataclass
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from torpor import Parameters, Rate, ScenarioError, Size, Time, parameter, run
from torpor.scenarios.star import Star


@dataclass(frozen=True)
class Queue(Parameters):
    limit: Size = parameter("2kB", "Bytes it holds.", positive=True)


@dataclass(frozen=True)
class Device(Parameters):
    ports: int = parameter(2, minimum=1, maximum=10**6)
    loss: float = 0.0
    on: bool = True
    mode: Literal["half", "full"] = "full"
    delay: Time | None = None
    speed: Rate = 1e6
    queue: Queue = parameter(factory=Queue)


def test_text_is_parsed_by_each_fields_type():
    text = {"ports": "1e3", "loss": ".5", "on": "No", "mode": "HALF", "delay": "1.5ms"}
    device = Device.configured(text | {"queue.limit": "1KiB"})
    assert device == Device(1000, 0.5, False, "half", 1_500_000, 1e6, Queue(1024))


@given(st.integers(0, 2**62), st.integers(1, 2**62), st.floats(0, 1e15).map(lambda x: round(x, 6)))
def test_settings_give_back_the_same_parameters(delay, limit, speed):
    device = Device(delay=delay, speed=speed, queue=Queue(limit))
    assert Device.configured(device.settings()) == device


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("prots", "1", "'prots': there is no such parameter; did you mean 'ports'"),
        ("queue.limt", "1B", "'queue.limt': there is no such parameter; did you mean 'limit'"),
        ("queue.limit", "0B", "'queue.limit': it must be more than zero"),
        ("queue", "3", "'queue'"),
        ("ports.x", "3", "'ports'"),
        ("ports", "1.5", "not a whole number"),
        ("ports", "0", "at least 1"),
        ("loss", "nan", "not a number"),
        ("on", "maybe", "not one of true, false"),
        ("delay", "5", "has no unit"),
        ("delay", -5, "at least 0s"),
    ],
)
def test_a_bad_setting_names_its_key_and_cause(key, value, message):
    with pytest.raises(ScenarioError, match=message):
        Device.configured({key: value})


@given(st.sampled_from([row.name for row in Device.describe()]), st.text("0123456789e.-_ msBnaif²"))
def test_any_text_is_taken_or_refused_with_our_error(key, text):
    try:
        assert key in Device.configured({key: text}).settings()
    except ScenarioError as error:
        assert f"'{key}'" in str(error)  # noqa: PT017


def test_a_parameter_may_have_the_name_of_a_method_that_the_scenario_does_not_need(tmp_path):
    @dataclass(frozen=True)
    class Sized(Star):
        size: int = 7
        tables: int = 8

    assert run(Sized(nodes=3), until="1ms", out=tmp_path).nodes == 4


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_scenarios_class_runs_as_its_name_does(ranks):
    by_class = run(Star, {"nodes": 30}, until="1ms", ranks=ranks)
    assert by_class.fingerprint == run("star", {"nodes": 30}, until="1ms").fingerprint
    with pytest.raises(ScenarioError, match="dict is not a subclass"):
        run(dict)
