"""The charts of docs/benchmarks.md."""

from pathlib import Path

from matplotlib.figure import Figure

from bench.measuring import Runs


def bars(figures: dict[str, Runs], file: Path) -> None:
    figure = Figure(figsize=(9, 1.3 * len(figures)), layout="constrained")
    rows = figure.subplots(len(figures), 2, sharey="row", squeeze=False)
    for (title, runs), (time, memory) in zip(figures.items(), rows, strict=True):
        colours = list(map(_colour, runs))
        for axes, key, text in ((time, "seconds", "{:.1f} s"), (memory, "peak_mib", "{:.0f} MiB")):
            values = [getattr(run, key) for run in runs.values()]
            axes.bar_label(axes.barh(list(runs), values, color=colours), fmt=text, padding=3)
            axes.margins(x=0.2)
            axes.set_xticks([])
            axes.spines[["top", "right", "bottom"]].set_visible(False)
        time.set_title(title, loc="left", fontsize=10, fontweight="bold")
        time.invert_yaxis()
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
