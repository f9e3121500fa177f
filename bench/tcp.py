"""One case of TCP, as a command for ns-3's full stack and as one for Torpor."""

from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from bench.measuring import torpor

WARM_UP = 10  # Seconds, in which our routers converge.
QUEUE = 100


class Case(NamedTuple):
    links: list[tuple[int, int, float, float]]  # The ends, bits per second, and seconds.
    flows: list[tuple[int, int, float, int]]  # The ends, the start, and bytes or 0.
    seconds: float
    congestion: str = "newreno"
    loss: float = 0
    discipline: str = "drop-tail"
    seed: int = 1

    def in_ns3(self, program: str, folder: Path) -> list[str]:
        lines = [("settings", self.congestion, QUEUE, self.discipline, self.seconds, self.seed)]
        lines += [("link", *link, self.loss) for link in self.links]
        lines += [("flow", *flow) for flow in self.flows]
        file = folder / "case.txt"
        file.write_text("\n".join(" ".join(map(str, line)) for line in lines))
        scheduler = "NS_GLOBAL_VALUE=SchedulerType=ns3::PriorityQueueScheduler"
        return ["sh", "-c", f'exec env {scheduler} "$0" < "$1"', program, str(file)]

    def in_torpor(self, folder: Path) -> list[str]:
        links = [
            {"source": a, "target": b, "bandwidth": f"{rate}bps", "delay": f"{delay}s"}
            for a, b, rate, delay in self.links
        ]
        end = f"{WARM_UP + self.seconds}s"
        traffic = [
            {"kind": "tcp", "source": a, "target": b, "start": f"{WARM_UP + start:.9f}s"}
            | ({"bytes": f"{size}B"} if size else {"stop": end})
            for a, b, start, size in self.flows
        ]
        settings = {
            "scenario": "ospf",
            "until": end,
            "seed": self.seed,
            "topology": {"links": links},
            "link": {"data_loss": self.loss},
            "queue": {"packets": QUEUE, "discipline": self.discipline},
            "tcp": {"congestion": self.congestion, "window": "1MiB"},
            "traffic": traffic,
        }
        (folder / "case.toml").write_text(tomlkit.dumps(settings))
        return torpor(folder / "case.toml")


def dumbbell(pairs: int = 10, **choices: Any) -> Case:
    """Nodes 0 and 1 have the narrow link between them. Each source has a target of its own."""
    ends = [(2 + 2 * pair, 3 + 2 * pair) for pair in range(pairs)]
    links = [(0, 1, 10e6, 0.02)]
    links += [link for a, b in ends for link in ((a, 0, 100e6, 0.001), (1, b, 100e6, 0.001))]
    return Case(links, [(*pair, at / 10, 0) for at, pair in enumerate(ends)], 60)._replace(
        **choices
    )
