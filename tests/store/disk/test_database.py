import random
import tempfile
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from torpor.store import Database, StoreError
from torpor.store.disk import columns
from torpor.store.disk.pieces import Pieces
from torpor.store.system import Gauge, container_free_bytes, scratch_folder


def test_a_store_grows_past_its_first_map():
    database = Database()
    for number in range(30):
        database.put(number, bytes([number]) * 10**7)
    assert database.size() > 2**28
    assert all(database.get(number) == bytes([number]) * 10**7 for number in range(30))
    database.close()


def test_a_temporary_store_leaves_no_file_even_while_open(tmp_path):
    database = Database(tmp_path)
    database.put(1, b"x")
    assert (database.path, database.get(1), list(tmp_path.iterdir())) == (tmp_path, b"x", [])
    database.close()


def test_a_ram_backed_folder_is_passed_over(tmp_path, monkeypatch):
    mounts = [SimpleNamespace(mountpoint="/", fstype="ext4")]
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: mounts)
    assert scratch_folder() == tmp_path
    mounts.append(SimpleNamespace(mountpoint=str(tmp_path.parent), fstype="tmpfs"))
    assert scratch_folder() != tmp_path
    mounts[0].fstype = "tmpfs"
    with pytest.raises(StoreError, match="set TMPDIR"):
        scratch_folder()


@pytest.mark.parametrize("dtype", ["i8", "S7"])
def test_a_spilled_column_gives_its_memory_back_and_keeps_its_values(dtype):
    original = np.arange(2**21).astype(dtype)
    column = columns.spilled(original)
    column[5] = column[6]
    assert np.flatnonzero(column != original).tolist() == [5]
    before = psutil.Process().memory_info().rss
    columns.release()
    assert before - psutil.Process().memory_info().rss > 0.9 * original.nbytes
    assert column[5] == original[6]


@pytest.mark.parametrize(
    ("line", "folder", "files"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current")),
        ("0::/job/step", "job", ("memory.high", "memory.current")),
        (
            "4:cpu,memory:/job/step",
            "cpu,memory/job",
            ("memory.limit_in_bytes", "memory.usage_in_bytes"),
        ),
    ],
)
def test_a_containers_limit_is_found_in_any_enclosing_group(tmp_path, line, folder, files):
    (tmp_path / "cgroup").write_text(f"1:pids:/other\n{line}\n")
    for path, limit in ((tmp_path / folder, "1000"), (tmp_path / folder / "step", "max")):
        path.mkdir(parents=True)
        (path / files[0]).write_text(limit)
        (path / files[1]).write_text("700\n")
        (path / "memory.stat").write_text("anon 500\ninactive_file 50\nactive_file 150\n")
    assert container_free_bytes(tmp_path, tmp_path / "cgroup") == 500


@pytest.mark.parametrize("size", [4080, 150_000])
def test_a_read_maps_little_more_than_it_returns(size):
    database, gauge, count = Database(), Gauge(), 2**26 // size
    for number in range(count):
        database.put(number, bytes(size))
    for number in random.Random(0).sample(range(count), 50):
        database.commit()
        before = gauge.read().mapped
        database.get(number)
        assert gauge.read().mapped - before < 2**20
    database.close()


def test_a_large_value_is_in_the_file_where_the_database_says():
    database, values = Database(), {number: bytes([number]) * 1000 * number for number in range(9)}
    for number, value in values.items():
        database.put(number, value)
    assert database.locate(8) == 0  # It has not been written yet.
    database.commit()
    assert database.locate(1) == database.locate(99) == 0
    for number in range(3, 9):
        assert database.read(database.locate(number), 1000 * number) == values[number]
    database.close()


def test_long_values_are_fetched_whole_before_and_after_a_commit_and_a_rewrite(tmp_path):
    generator = random.Random(1)
    with closing(Database(tmp_path)) as database:
        for _ in range(2):
            values = dict(enumerate(map(generator.randbytes, [9, 40_000, 700_001])))
            for key, value in values.items():
                database.put(key, value)
            for _ in range(2):
                assert {key: database.fetch(key, len(values[key])) for key in values} == values
                database.commit()


def test_long_values_come_back_whole_and_reuse_the_file_as_they_grow(tmp_path):
    database, rng = Database(tmp_path), random.Random(0)
    pieces, stored = Pieces(database, 0), {}
    for _ in range(1500):
        if (key := rng.randrange(20)) in stored:
            first, value = stored[key]
            assert pieces.get(first, len(value)) == value
            pieces.drop(first)
        value = rng.randbytes(rng.randrange(1, 200_000))
        stored[key] = pieces.put(value), value
    assert database.size() < 2 * 20 * 200_000
    database.close()
