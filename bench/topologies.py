"""Generating and reading top-down topologies: `python -m bench.topologies`."""

import sys
import tempfile
from pathlib import Path

from bench.measuring import MIB, measure, print_table, require, torpor, yardstick


def generate(ases: int, routers: int, file: Path) -> list[str]:
    options = f"topology generate top-down --ases {ases} --routers {routers} -o {file}"
    return [sys.executable, "-m", "torpor", *options.split()]


def main() -> None:
    unit, rows = yardstick(), []
    with tempfile.TemporaryDirectory() as folder:
        for ases in (1000, 10_000):
            file = Path(folder) / "net.brite"
            made, read = (
                measure(generate(ases, 100, file)),
                measure(torpor(f"topology info {file}")),
            )
            require(read.output["nodes"] == 100 * ases, "the file has other nodes than asked for")
            size = f"{file.stat().st_size / MIB:.0f} MiB"
            rows += [[f"generate {100 * ases:,}", size, *made.cells(unit)]]
            rows += [[f"read {100 * ases:,}", size, *read.cells(unit)]]
    print_table(["routers", "file", "time", "yardsticks", "peak RSS"], rows)


if __name__ == "__main__":
    main()
