import random
import tempfile
from types import SimpleNamespace

import lmdb
import psutil
import pytest

from torpor.store import Database, StoreError
from torpor.store.scratch import scratch_folder


def test_records_are_in_real_lmdb(tmp_path):
    database = Database(tmp_path / "store")
    database.put(7, b"seven")
    database.sync()
    database.close()
    with lmdb.open(str(tmp_path / "store"), subdir=False, max_dbs=2, lock=False) as environment:
        records = environment.open_db(b"records", integerkey=True)
        with environment.begin(db=records) as transaction:
            assert [value for _, value in transaction.cursor()] == [b"seven"]


def test_a_store_grows_past_its_first_map_and_agrees_with_a_dict():
    rng, database, expected = random.Random(0), Database(), {}
    for _ in range(3000):
        id = rng.randrange(1500)
        if rng.random() < 0.1:
            assert database.delete(id) == (expected.pop(id, None) is not None)
        else:
            expected[id] = rng.randrange(256), rng.choice([10, 500_000])
            database.put(id, bytes(expected[id][:1]) * expected[id][1])
    assert database.size() > 2**28
    for id in range(1500):
        assert database.get(id) == (
            bytes(expected[id][:1]) * expected[id][1] if id in expected else None
        )
    database.close()


def test_a_temporary_store_leaves_no_file_even_while_open(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    database = Database()
    database.put(1, b"x")
    assert (database.get(1), list(tmp_path.iterdir())) == (b"x", [])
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


def test_a_store_that_cannot_be_made_names_its_path(tmp_path):
    with pytest.raises(StoreError, match="absent"):
        Database(tmp_path / "absent" / "store").put(0, b"")
