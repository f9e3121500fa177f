import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import torpor
from torpor import TopologyError
from torpor.topology.flow_sizes import read_cdf


def read(folder, text):
    (file := folder / "sizes.txt").write_text(text)
    return read_cdf(str(file), 1000)


@pytest.mark.parametrize(
    "text",
    [
        "0 0\n2000 0.25\n1000000 1\n",
        "# Web search\n0 0\n2000 25\n1e6 100\n",
        "Sizes\n\nsize (kB);CDF\n0;0\n2;0,25\n1000;1\n",
        "cdf,bytes\n0%,0\n25%,2kB\n100%,1MB\n",
        "flows,size,cdf\n0,0,0\n5,2000,0.25\n15,1000000,1\n",
        "0 1 0\n2 1 0.25\n1000 1 1\n",
    ],
)
def test_each_form_gives_the_same_points(tmp_path, text):
    assert read(tmp_path, text) == ((0, 2000, 10**6), (0, 0.25, 1))


@given(st.lists(st.integers(1, 10**9), min_size=2, max_size=30), st.sampled_from(",;\t "))
def test_any_rising_points_come_back(tmp_path_factory, sizes, separator):
    points = [(size, at / len(sizes)) for at, size in enumerate(sorted(sizes), 1)]
    text = "".join(f"{size}{separator}{share}\n" for size, share in points)
    assert list(zip(*read(tmp_path_factory.mktemp("cdf"), text), strict=True)) == points


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("10 0.5\n20 0.3\n30 1\n", "cumulative"),
        ("20 0.5\n10 1\n", "sizes must rise"),
        ("10 0.2\n20 0.7\n", "must be 1 or 100"),
        ("sizes\n", "expected a size"),
        ("size,cdf\n10,error\n20,1\n", "line 2.*error"),
        ("10 0.5\nlarge 1\n", "large"),
    ],
)
def test_what_is_no_distribution_is_refused(tmp_path, text, cause):
    with pytest.raises(TopologyError, match=cause):
        read(tmp_path, text)


def test_transfers_follow_it_and_resume_without_the_file(tmp_path):
    (file := tmp_path / "sizes.txt").write_text("1000 0\n5000 1\n")
    flow = {"kind": "tcp", "flows": 300, "interval": "5ms", "start": "10s", "cdf": str(file)}
    settings = {"topology": {"generator": "waxman", "nodes": 8}, "traffic": [flow]}
    torpor.run("ospf", settings, until="10.5s", out=tmp_path / "run")
    file.unlink()
    torpor.resume(tmp_path / "run", until="off")
    sizes = torpor.table(tmp_path / "run", "flows")["bytes"]
    assert len(sizes) == 300
    assert stats.kstest(sizes, stats.uniform(1000, 4000).cdf).pvalue > 0.01
