import pytest
from hypothesis import given
from hypothesis import strategies as st

from torpor.topology.units import UnitError, parse_rate, parse_size, parse_time


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (parse_time, "30s", 30_000_000_000),
        (parse_time, " 1.1 ms ", 1_100_000),
        (parse_time, "2us", 2_000),
        (parse_time, "2\N{MICRO SIGN}s", 2_000),
        (parse_time, "1e-3s", 1_000_000),
        (parse_time, ".5min", 30_000_000_000),
        (parse_time, "2h", 7_200_000_000_000),
        (parse_time, "1.6ns", 2),
        (parse_time, "0", 0),
        (parse_size, "552B", 552),
        (parse_size, "1kB", 1000),
        (parse_size, "1KB", 1000),
        (parse_size, "1MB", 1_000_000),
        (parse_size, "64MiB", 67_108_864),
        (parse_size, "1.5TiB", 3 * 2**39),
        (parse_rate, "9600bps", 9600.0),
        (parse_rate, "2Mbps", 2e6),
        (parse_rate, "1.544Mb/s", 1_544_000.0),
        (parse_rate, "10 Gbit/s", 1e10),
    ],
)
def test_a_quantity_is_given_in_base_units(parse, text, expected):
    assert parse(text) == expected
    assert type(parse(text)) is type(expected)


@given(st.integers(0, 2**63 - 1))
def test_seconds_keep_all_nine_decimals(nanoseconds):
    seconds, fraction = divmod(nanoseconds, 10**9)
    assert parse_time(f"{seconds}.{fraction:09}s") == nanoseconds


@pytest.mark.parametrize(
    ("parse", "text", "cause", "example"),
    [
        (parse_time, "30", "has no unit", "30s"),
        (parse_time, "-1s", "is negative", "30s"),
        (parse_time, "NaNs", "is not a number", "30s"),
        (parse_time, "", "is not a number", "30s"),
        (parse_time, "1e10s", "is too large", "30s"),
        (parse_time, "1e999999999s", "is not a number", "30s"),
        (parse_time, "0.1ns", "rounds to zero", "30s"),
        (parse_size, "1Mb", "unknown unit", "64MiB"),
        (parse_rate, "1MB/s", "unknown unit", "2Mbps"),
        (parse_rate, "1e400bps", "is too large", "2Mbps"),
    ],
)
def test_a_bad_quantity_is_refused_with_its_cause_and_an_example(parse, text, cause, example):
    with pytest.raises(UnitError, match=f"{cause}.*{example}"):
        parse(text)


@given(st.text("0123456789.e-+ smMBbpi/", max_size=10))
def test_any_text_is_a_quantity_or_a_unit_error(text):
    for parse in (parse_time, parse_size, parse_rate):
        try:
            value = parse(text)
        except UnitError:
            continue
        assert 0 <= value <= 2**63
