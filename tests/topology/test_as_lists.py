import pytest
from hypothesis import given
from hypothesis import strategies as st

from torpor.topology import TopologyError
from torpor.topology.as_lists import read_as_list

FORMS = [
    ("", "{n}\n"),
    ("# ROV, 2025\n\n", "AS{n}  # seen in May\r\n"),
    ("", "as {n} Example Telecom 2\n"),
    ("\ufeffASN\n", '"{n}"\n'),
    ("Adopters as of 2025\nrank;AS Number;name\n", "7;{n};Acme, Inc.\n"),
    ("name,asn,score\n", '"Acme, Inc.",{n}.0,100\n'),
    ("", "1\tAS{n}\t0.5\n"),
    ("", "Acme|{n}\n"),
]


@given(st.sampled_from(FORMS), st.lists(st.integers(1, 2**32 - 1), min_size=2))
def test_a_list_is_read_however_it_is_kept(tmp_path_factory, form, numbers):
    file = tmp_path_factory.getbasetemp() / "adopters"
    file.write_bytes((form[0] + "".join(form[1].format(n=n) for n in numbers)).encode())
    assert read_as_list(file).tolist() == sorted(set(numbers))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no AS numbers"),
        ("asn\n", "has no AS numbers"),
        ("1\n2\nthree\n", "line 3: expected an AS number"),
        ("1\n4294967296\n", "line 2: expected an AS number"),
        ("1,174\n2,3356\n", "columns 1 and 2 could both be"),
        (",0\n0,20\n1,40\n", "columns 1 and 2 could both be"),
        ("AS2O\nAS40\n", "line 1: expected an AS number"),
    ],
)
def test_what_is_no_list_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "adopters").write_text(text)
    with pytest.raises(TopologyError, match=message):
        read_as_list(tmp_path / "adopters")


def test_points_that_may_part_thousands_are_refused(tmp_path):
    (tmp_path / "list.csv").write_text("asn;name\n174;Cogent\n3.356;Lumen\n")
    with pytest.raises(TopologyError, match="may be AS3356 or AS196964"):
        read_as_list(tmp_path / "list.csv")


@pytest.mark.parametrize(
    ("yes", "no"), [("True", "False"), (1, 0), ("yes", ""), ("safe", "unsafe")]
)
def test_a_table_that_says_no_of_some_is_refused(tmp_path, yes, no):
    (tmp_path / "list.csv").write_text(f"asn,rov\n174,{yes}\n3356,{no}\n")
    with pytest.raises(TopologyError, match=f"column 2 has '?{str(no).lower() or 'blanks'}"):
        read_as_list(tmp_path / "list.csv")


def test_numbers_with_an_exponent_are_read_unless_they_were_rounded(tmp_path):
    (path := tmp_path / "ases.txt").write_text("3.356000e+03\n7.000000e+00\n")
    assert read_as_list(path).tolist() == [7, 3356]
    path.write_text("7\n4.2E+09\n")
    with pytest.raises(TopologyError, match="line 2"):
        read_as_list(path)
