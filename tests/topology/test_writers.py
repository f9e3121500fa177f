import bz2
import gzip
import lzma
import os
from dataclasses import replace

import numpy as np
import pytest

from torpor.topology import WRITERS, Topology, TopologyError, read_topology, write_topology

PATH = Topology(
    names=np.array([10, 20, 30]),
    x=np.array([0, 3, 3.5]),
    y=np.array([0, 4, 4.0]),
    asn=np.array([7, 7, 8]),
    source=np.array([0, 1], np.int32),
    target=np.array([1, 2], np.int32),
    delay_s=np.array([0.002, np.nan]),
    bandwidth_bps=np.array([1.5e6, 1e9]),
)
CITIES = Topology(
    names=["Oslo", "New York", "Thule"],
    labels=["OSL", "", "THU"],
    x=np.array([0, 90, np.nan]),
    y=np.array([0, 0, np.nan]),
    geographic=True,
    source=np.array([0], np.int32),
    target=np.array([1], np.int32),
    weight=np.array([3.0]),
)
CSV = (
    "source,target,delay_s,bandwidth_bps,"
    "source.x_km,target.x_km,source.y_km,target.y_km,source.asn,target.asn\n"
    "10,20,0.002,1500000,0,3,0,4,7,7\n"
    "20,30,,1000000000,3,3.5,4,4,7,8\n"
)


@pytest.fixture
def written(tmp_path):
    def written(topology, name, format=None):
        write_topology(topology, tmp_path / name, format)
        return (tmp_path / name).read_text()

    return written


def test_brite_has_the_columns_and_units_of_the_java_version(written):
    assert written(PATH, "path.brite").replace("\t", " ").splitlines() == [
        "Topology: ( 3 Nodes, 2 Edges )",
        "Model (0 - Torpor)",
        "",
        "Nodes: ( 3 )",
        "10 0 0 1 1 7 RT_NODE",
        "20 3 4 2 2 7 RT_BORDER",
        "30 3.5 4 1 1 8 RT_BORDER",
        "",
        "",
        "Edges: ( 2 )",
        "0 10 20 -1 2 1.5 7 7 E_RT U",
        "1 20 30 -1 -1 1000 7 8 E_AS U",
    ]


def test_brite_calls_nodes_ases_when_each_has_its_own_number(written):
    assert written(replace(PATH, asn=np.array([1, 2, 3])), "path.brite").count("AS_NODE") == 3


def test_brite_states_the_lengths_that_degrees_stood_for(tmp_path):
    write_topology(CITIES, tmp_path / "cities.brite")
    quarter_of_the_equator_km = 6371 * np.pi / 2
    [length] = read_topology(tmp_path / "cities.brite").length_km
    assert length == pytest.approx(quarter_of_the_equator_km)


@pytest.mark.parametrize(
    ("name", "format", "start"),
    [
        ("a.csv", None, CSV),
        ("a.CSV", "edgelist", CSV),
        ("a.brite", "csv", CSV),
        ("a.tsv", None, "source\ttarget\t"),
        (
            "a.txt",
            None,
            "# source target delay_s bandwidth_bps\n10 20 0.002 1500000\n20 30 2.5e-06",
        ),
        ("a.edgelist", None, "# source target"),
        ("a", "GraphML", "<?xml"),
        ("a.v2.json", None, '{"directed": false'),
    ],
)
def test_the_format_is_the_one_named_or_else_that_of_the_suffix(written, name, format, start):
    assert written(PATH, name, format).startswith(start)


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_second_suffix_compresses(tmp_path, suffix, module):
    write_topology(PATH, path := tmp_path / f"path.csv.{suffix}")
    assert module.decompress(path.read_bytes()).decode() == CSV


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("a.graphml", {}),
        ("a.json", {}),
        ("a.csv", {"no link": 1}),
        ("a.txt", {"no link": 1, "label": 2, "Longitude": 2, "Latitude": 2}),
        ("a.brite", {"label": 2, "weight": 1, "plane": 2, "lengths": 1, "ids": 3, "NA": 1}),
    ],
)
def test_what_a_format_cannot_hold_is_noted_once_with_a_count(tmp_path, name, counts):
    notes = write_topology(CITIES, tmp_path / name)
    for note, (word, count) in zip(notes, counts.items(), strict=True):
        assert word in note
        assert note.endswith(f": {count}")


def test_a_respelled_id_never_takes_that_of_another_node(written):
    topology = Topology(names=[" a", "a", "NaN"], source=PATH.source, target=PATH.target)
    assert written(topology, "a.csv") == "source,target\na_2,a\na,_NaN\n"


@pytest.mark.parametrize(
    ("topology", "name", "format", "message"),
    [
        (PATH, "a.gml", None, r"a\.gml: .* \.brite, \.graphml"),
        (PATH, "a.gz", None, "does not show a format"),
        (PATH, "a.csv", "dot", "cannot write 'dot'; choose from brite"),
        (PATH, "absent/a.csv", None, "cannot write the file"),
        (PATH, "a\0.csv", None, "not a file name"),
        (replace(PATH, weight=np.array([1, np.inf])), "a.json", None, "weight is infinite"),
        (
            Topology(names=["a"], source=PATH.source[:0], target=PATH.target[:0]),
            "a.csv",
            None,
            "link",
        ),
    ],
)
def test_a_refusal_names_the_cause_and_leaves_no_file(tmp_path, topology, name, format, message):
    with pytest.raises(TopologyError, match=message):
        write_topology(topology, tmp_path / name, format)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError("No space left"), TopologyError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_write_that_fails_midway_keeps_the_old_file(tmp_path, monkeypatch, failure, raised):
    def failing(topology, notes):
        yield "a start"
        raise failure

    monkeypatch.setitem(WRITERS, "csv", failing)
    (path := tmp_path / "a.csv").write_text("precious")
    with pytest.raises(raised):
        write_topology(PATH, path, force=True)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "precious"


def test_replacing_a_file_keeps_its_permissions_and_the_links_to_it(tmp_path):
    (real := tmp_path / "real.csv").touch(mode=0o600)
    (link := tmp_path / "link.csv").symlink_to(real)
    write_topology(PATH, link)
    assert real.read_text() == CSV
    assert real.stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.csv")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_topology(PATH, pipe)
        assert reader.read() == CSV


def test_a_file_is_replaced_only_with_force(tmp_path):
    (path := tmp_path / "a.csv").write_text("precious")
    with pytest.raises(TopologyError, match="force=True"):
        write_topology(PATH, path)
    assert path.read_text() == "precious"
    write_topology(PATH, path, force=True)
    assert path.read_text() == CSV
