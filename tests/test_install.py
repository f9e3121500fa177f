"""Installs the package as a user would, away from the checkout, and runs it there."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.viewer.kit import viewing

pytestmark = pytest.mark.install
CHECKOUT = Path(__file__).parents[1]
RELAY = """
import torpor

class Relay(torpor.Node):
    async def start(self, s, node):
        while await node.ask(node.random.choice(node.neighbours), self.answer, timeout="1s"):
            node.count("hops")

    def answer(self, s, node):
        return True

network = torpor.Network(999, Relay(), delay=5 * torpor.MS)
"""


def call(*command, cwd=None, **changes):
    # Optimising the kernel would only make the test slow.
    environment = os.environ | {"CFLAGS": "-O0", "PYTHONPATH": ""} | changes
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the files in the working tree, with nothing built."""
    copy = tmp_path_factory.mktemp("repository")
    listing = call("git", "ls-files", "-coz", "--exclude-standard", cwd=CHECKOUT).stdout
    for name in filter(lambda name: (CHECKOUT / name).is_file(), listing.split("\0")):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, copy / name)
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        call("git", *command, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def distributions(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "build", "--sdist", "--outdir", folder, repository)
    # pip installs an sdist by building this wheel.
    sdist = next(folder.iterdir())
    call(sys.executable, "-m", "pip", "wheel", "--no-cache-dir", "--no-deps", sdist, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    call(sys.executable, "-m", "venv", folder)
    return folder / "bin"


@pytest.mark.parametrize(("origin", "compiler"), [("*.whl", True), ("git", True), ("git", False)])
def test_an_installed_copy_runs_a_users_nodes_and_atomic_models(
    origin, compiler, repository, distributions, environment, tmp_path
):
    source = f"git+{repository.as_uri()}" if origin == "git" else next(distributions.glob(origin))
    call(environment / "pip", "uninstall", "--yes", "torpor")
    broken = {} if compiler else {"CC": "no-such-compiler"}
    call(environment / "pip", "install", "--no-cache-dir", "--no-compile", source, **broken)

    shutil.copy(CHECKOUT / "examples" / "models.py", tmp_path)
    (tmp_path / "relay.py").write_text(RELAY)
    for scenario, result in ("relay.py", "hops"), ("models.py", "visits"):
        options = "--until=50ms", "--threshold=50kB", "--json"
        done = call(environment / "torpor", "run", scenario, *options, cwd=tmp_path)
        run = json.loads(done.stdout)
        assert run["kernel"] == ("compiled" if compiler else "interpreted")
        assert ("interpreted" in done.stderr) != compiler
        assert min(run["results"][result], run["paging"]["loads"]) > 1000


def test_each_extra_works_from_the_wheel(distributions, environment, tmp_path, monkeypatch):
    call(environment / "pip", "uninstall", "--yes", "torpor")
    call(environment / "pip", "install", f"{next(distributions.glob('*.whl'))}[mpi,topohub,viewer]")
    program, network = environment / "torpor", "--topology=topohub:topozoo/Abilene"
    done = call(program, "run", "ospf", network, "--ranks=2", "--out=run", "--json", cwd=tmp_path)
    assert (json.loads(done.stdout)["ranks"], json.loads(done.stdout)["nodes"]) == (2, 11)
    assert call(program, "report", "run", cwd=tmp_path).stdout.strip() == "run/report.html"
    if shutil.which("ns"):
        call(program, "run", "sensors", "--set=radio=ns2", "--until=1s", cwd=tmp_path)
    monkeypatch.setattr(sys, "executable", str(environment / "python"))
    monkeypatch.setenv("PYTHONPATH", "")
    with viewing("run", cwd=tmp_path) as viewer:
        assert viewer.at_rest()["status"] == "paused"
        for file in (CHECKOUT / "viewer" / "page").iterdir():
            assert viewer.request(f"/page/{file.name}") == (200, file.read_bytes())


def test_a_users_package_ships_a_compiled_kind(distributions, environment, tmp_path):
    pip, program = environment / "pip", environment / "torpor"
    call(pip, "uninstall", "--yes", "torpor")
    call(pip, "install", next(distributions.glob("*.whl")), "setuptools", "wheel", "Cython")
    package = shutil.copytree(CHECKOUT / "examples" / "compiled", tmp_path / "package")
    call(pip, "install", "--no-build-isolation", package)
    where = call(environment / "python", "-c", "import walkers; print(walkers.station.__file__)")
    assert where.stdout.strip().endswith(".so")

    def run(*options, **variables):
        done = call(program, *options, "--json", cwd=tmp_path, **variables)
        return [json.loads(done.stdout)[key] for key in ("results", "fingerprint")]

    walk = "run", "walk", "--set=stations=500"
    results, fingerprint = run(*walk)
    assert results["visits"] == pytest.approx(500 * 100 / 2, rel=0.03)  # A hop takes 2 ms.
    run(*walk, "--until=40ms", "--threshold=10kB", "--out=run")
    assert run("resume", "run", "--until=100ms") == [results, fingerprint]
    assert run(*walk, TORPOR_INTERPRETED="1") == [results, fingerprint]
    with pytest.raises(AssertionError, match="OverflowError"):
        run(*walk, "--set=growth=1000")

    source = package / "walkers" / "station.py"
    counting = "global VISITS; VISITS += 1; s.visits = VISITS"
    source.write_text(source.read_text().replace("s.visits += 1", counting) + "\nVISITS = 0\n")
    call(pip, "install", "--no-build-isolation", package)
    run(*walk, "--until=40ms", "--out=counted")
    assert run("resume", "counted", "--until=100ms") == run(*walk)
