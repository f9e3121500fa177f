"""Builds the programs for ns-3. `python -m bench.ns3` fetches it into build/, as its makers' wheel.

Debian's ns-3.37 will not do: its CUBIC has no Reno-friendly region.
"""

import subprocess
import sys
from pathlib import Path

from bench.measuring import PEERS, ROOT

VERSION = "3.44"
HOME = ROOT / "build" / "ns3" / "ns3"
MODULES = "core", "network", "internet", "point-to-point", "applications", "traffic-control"


def fetch() -> None:
    if not HOME.is_dir():
        install = "install", "--quiet", "--no-deps", "--target", HOME.parent, f"ns3=={VERSION}.*"
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)


def build(name: str, folder: Path, modules: tuple[str, ...] = MODULES) -> str:
    """The program of bench/peers/NAME.cc."""
    fetch()
    flags = [f"-I{HOME}/include", f"-L{HOME}/lib64", f"-Wl,-rpath,{HOME}/lib64"]
    flags += [f"-lns{VERSION}-{module}" for module in modules]
    source, program = PEERS / f"{name}.cc", folder / name
    subprocess.run(["g++", "-O2", "-std=c++20", source, "-o", program, *flags], check=True)
    return str(program)


if __name__ == "__main__":
    fetch()
