import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torpor import TopologyError, read_delays

NESTED = {"Oslo": {"Oslo": 1, "Rome": 20.5}, "Rome": {"Rome": 2, "Oslo": 21}}
PAIRS = [(a, b, delay) for a, row in NESTED.items() for b, delay in row.items()]
EXPECTED = {(a, b): delay * 1e6 for a, b, delay in PAIRS}


def by_pair(delays):
    cells = np.ndenumerate(delays.nanoseconds)
    return {(delays.names[a], delays.names[b]): delay for (a, b), delay in cells}


def read(tmp_path, text, *unit, **options):
    (file := tmp_path / "delays.txt").write_text(text)
    return by_pair(read_delays(file, *unit, **options))


@pytest.mark.parametrize(
    "text",
    [
        ",Oslo,Rome\nOslo,1,20.5\nRome,21,2\n",
        "Oslo Rome\nOslo 1 20.5\nRome 21 2\n",
        "Our figures;;\n;;\nfrom/to;Rome;Oslo\nRome;2;21\n\nOSLO;20,5;1\n",
        "from,to,latency\n" + "".join(f"{a},{b},{delay}\n" for a, b, delay in PAIRS),
        "".join(f"{a}\t{b}\t{delay / 1000} s\n" for a, b, delay in PAIRS),
        "dst,src,probes,delay\n" + "".join(f"{b},{a},9,{delay}\n" for a, b, delay in PAIRS),
        "delay,a,b\n" + "".join(f"{delay},{a},{b}\n" for a, b, delay in PAIRS),
        "Oslo,Rome,NaN\n" + "".join(f"{a},{b},{delay}\n" for a, b, delay in PAIRS),
        json.dumps(NESTED),
        json.dumps({"metadata": {"unit": "ms"}, "date": "today", "data": NESTED}, indent=1),
        json.dumps([{"from": a, "to": b, "latency": delay} for a, b, delay in PAIRS]),
    ],
)
def test_each_form_of_a_file_gives_the_same_delays(tmp_path, text):
    assert read(tmp_path, text, "ms") == EXPECTED


@pytest.mark.parametrize(
    "table", [NESTED, pd.DataFrame(NESTED).T, pd.DataFrame(PAIRS, columns=["from", "to", "delay"])]
)
def test_so_does_a_dict_or_a_data_frame(table):
    assert by_pair(read_delays(table, "ms")) == EXPECTED


def test_a_heading_gives_the_unit_a_triangle_holds_both_ways_and_within_fills_the_diagonal(
    tmp_path,
):
    found = read(tmp_path, "rtt (ms),a,b\na,0,8\nb,,\n", round_trip=True, within="1ms")
    assert found == {("a", "a"): 1e6, ("a", "b"): 4e6, ("b", "a"): 4e6, ("b", "b"): 1e6}


@given(st.lists(st.lists(st.integers(1, 999), min_size=4, max_size=4), min_size=4, max_size=4))
def test_what_pandas_writes_comes_back(tmp_path_factory, cells):
    names = ["eu-west-1", "São Paulo", "Washington, DC", "7 hills"]
    file = tmp_path_factory.mktemp("table") / "delays.csv"
    pd.DataFrame(cells, names, names).to_csv(file)
    delays = read_delays(file, "us")
    assert by_pair(delays) == {
        (a, b): 1000 * cells[i][j] for i, a in enumerate(names) for j, b in enumerate(names)
    }


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        (",a,b\na,1,2\nb,2,1\n", None, "1 has no unit"),
        ("ping,a,b\na,1,2\nb,2,1\n", "ms", "round_trip=True"),
        ("from,to,delay_us\na,b,2\n", "ms", "it says us, and unit is ms"),
        (",a,b\na,1,-2\nb,2,1\n", "ms", "cannot be -2"),
        (",a,b\na,1,2\nb,far,1\n", "ms", "far"),
        ("a,b,1\na,b,2\n", "ms", "two delays from a to b"),
        ("from,to,delay\na,b,error\nb,c,2\n", "ms", "line 2.*error"),
        ("from,to,delay\na,b,1\n,b,2\n", "ms", "name is missing"),
        ("a,b\n1,20\n21,2\n", "ms", "names above and at its side"),
        ("1,2\n3,4\n", "ms", "names above and at its side"),
        ('{"a": {"b": 1}', "ms", "not valid JSON"),
        ("".join(f"a,r{at},1\n" for at in range(1000)), "ms", "limit of 1,000 regions"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_table_that_is_unclear_is_refused(tmp_path, text, unit, cause):
    with pytest.raises(TopologyError, match=cause):
        read(tmp_path, text, unit)


@pytest.mark.parametrize(
    "text",
    ["region,EU,NA\nEU,NA,70\nNA,72,2\n", "from,to,ms\nEU,NA,70\nNA,EU,72\nNA,NA,2\nEU,EU,NA\n"],
)
def test_na_is_a_region_among_names_and_missing_among_delays(tmp_path, text):
    found = read(tmp_path, text, "ms", within="1ms")
    assert found == {("EU", "EU"): 1e6, ("EU", "NA"): 7e7, ("NA", "EU"): 72e6, ("NA", "NA"): 2e6}
