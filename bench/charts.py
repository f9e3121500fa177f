"""The charts of docs/benchmarks.md."""

from pathlib import Path

from matplotlib.figure import Figure

from bench.measuring import Runs


def time_over_memory(figures: dict[str, Runs], file: Path) -> None:
    """One workload: a peer, and then our runs under several limits."""
    figure = Figure(figsize=(6.4, 2.8), layout="constrained")
    axes, ((title, runs),) = figure.subplots(), figures.items()
    (name, peer), *own = runs.items()
    axes.plot([run.peak_mib for _, run in own], [run.seconds for _, run in own], "o-")
    axes.plot(peer.peak_mib, peer.seconds, "s", color=_colour(name))
    for text, run in ((name, peer), ("Torpor, under each limit", own[len(own) // 4][1])):
        place = {"xytext": (0, -22), "textcoords": "offset points", "ha": "center"}
        axes.annotate(text, (run.peak_mib, run.seconds), color=_colour(text), **place)
    axes.set(title=f"{title} nodes", xlabel="peak memory (MiB)", ylabel="time (s)")
    axes.set_xlim(0, 1.1 * max(run.peak_mib for run in runs.values()))
    axes.set_ylim(0, 1.25 * max(run.seconds for run in runs.values()))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.3)
    figure.savefig(file, dpi=100)


def curves(figures: dict[str, Runs], file: Path) -> None:
    """The workloads are one model, at sizes that each grow by the same factor."""
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    time, memory = figure.subplots(1, 2)
    sizes = [title.partition(", ")[2] for title in figures]
    for axes, key, title in ((time, "seconds", "Time (s)"), (memory, "peak_mib", "Peak RSS (MiB)")):
        for name in next(iter(figures.values())):
            values = [getattr(runs[name], key) for runs in figures.values()]
            axes.plot(sizes, values, "o-", color=_colour(name), label=name)
        axes.set(title=title, xlabel="sources")
        axes.grid(alpha=0.3)
    time.set_ylim(bottom=0)
    memory.set_yscale("log")
    memory.yaxis.set_major_formatter("{x:,.0f}")
    memory.legend()
    figure.savefig(file, dpi=100)


def _colour(name: str) -> str:
    return "C0" if name.startswith("Torpor") else "C7"
