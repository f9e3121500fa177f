import pytest

from tests.command import torpor, torpor_json


def test_a_generated_topology_is_converted_and_counted(tmp_path):
    options = "--ases 4 --routers 10 --m 1 --seed 3 --bandwidth-min 2Mbps -o net.brite"
    assert (
        torpor("topology", "generate", "top-down", *options.split(), cwd=tmp_path).returncode == 0
    )
    assert torpor("topology", "convert", "net.brite", "net.json.gz", cwd=tmp_path).returncode == 0
    first, second = (
        torpor_json("topology", "info", tmp_path / name) for name in ("net.brite", "net.json.gz")
    )
    assert " ".join(first) == "format nodes links parallel_links self_loops ases components delays"
    assert (first["nodes"], first["ases"], first["components"]) == (40, 4, 1)
    assert first == second | {"format": "brite"}


def test_notes_go_once_to_standard_error(tmp_path):
    (tmp_path / "net.csv").write_text("source,target,weight\na,b,1\nb,c,\nc,a,\n")
    finished = torpor("topology", "info", tmp_path / "net.csv")
    assert finished.stderr.count("note: ") == finished.stderr.count("no weight: 2") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("generate waxman --nodes 0 -o a.brite", "--nodes must be"),
        ("generate waxman --nodes many -o a.brite", "--nodes: 'many' is not a whole number"),
        ("generate barabasi --nodes 9 -o a.pdf", "a.pdf"),
        ("generate conf absent.conf -o a.brite", "absent.conf"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, arguments, message):
    finished = torpor("topology", *arguments.split(), cwd=tmp_path)
    assert (finished.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in finished.stderr


def test_info_gives_the_range_of_the_delays_and_their_sources(tmp_path):
    (file := tmp_path / "net.csv").write_text(
        "from,to,delay_ms,length_km\na,b,40,\nb,c,,100\nc,a,,\n"
    )
    delays = torpor_json("topology", "info", file)["delays"]
    sources = {"file": 1, "lengths": 1, "unknown": 1}
    assert delays == {"least_s": 0.0005, "greatest_s": 0.04, "from": sources}
    assert "1 given by the file, 1 from lengths" in torpor("topology", "info", file).stdout


@pytest.mark.parametrize("command", ["generate waxman --nodes 5 -o", "convert in.txt"])
def test_a_file_is_replaced_only_with_force(tmp_path, command):
    (tmp_path / "in.txt").write_text("1 2\n")
    (mine := tmp_path / "mine.csv").write_text("precious")
    refused = torpor("topology", *command.split(), "mine.csv", cwd=tmp_path)
    assert (refused.returncode, mine.read_text()) == (2, "precious")
    assert "--force" in refused.stderr
    torpor("topology", *command.split(), "mine.csv", "--force", cwd=tmp_path)
    assert mine.read_text().startswith("source,target")


def test_converting_in_place_keeps_everything_or_is_refused(tmp_path):
    (file := tmp_path / "net.csv").write_text("from,to,delay_ms,owner\na,b,4,Nord\n")
    assert torpor("topology", "convert", file, file, "--force").returncode == 0
    assert file.read_text() == (kept := "source,target,delay_s,owner\na,b,0.004,Nord\n")
    refused = torpor("topology", "convert", file, file, "--force", "--to", "brite")
    assert (refused.returncode, file.read_text()) == (2, kept)
    assert "owner" in refused.stderr
