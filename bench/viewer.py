"""The viewer on large networks, with its page open in Chromium: `python -m bench.viewer`."""

import time
from pathlib import Path
from statistics import median

from bench.measuring import measure, print_table, torpor
from bench.routing import top_down
from tests.browser import chromium
from tests.viewer.kit import viewing

RUNS = {  # The arguments, and the simulated time to run to.
    "star, 100,000": ("star --threshold 1MB --memory 128MiB", "90s"),
    "ospf, 100,000": (f"ospf {top_down(1000, 100)} --memory 256MiB", "1500ms"),
}
PAUSES = 10


def wait_for(page, status: str) -> float:
    started = time.perf_counter()
    page.wait_for_selector(f"#status.{status}", timeout=0)
    return time.perf_counter() - started


def viewed(browser, arguments: str, until: str) -> tuple[float, float, float, float]:
    """The seconds to draw, to run and at worst to pause, and the server's peak MiB."""
    with viewing(*arguments.split()) as viewer:
        viewer.at_rest()
        page, started = (
            browser.new_page(viewport={"width": 1366, "height": 768}),
            time.perf_counter(),
        )
        page.goto(viewer.address)
        page.wait_for_selector("#map canvas[data-drawn]")
        drawing = time.perf_counter() - started
        page.fill("#until input", until)
        page.keyboard.press("Enter")
        running = wait_for(page, "running") + wait_for(page, "paused")
        pauses = []
        for _ in range(PAUSES):
            page.dispatch_event("#run", "click")
            wait_for(page, "running")
            time.sleep(0.7)
            page.dispatch_event("#run", "click")
            pauses.append(wait_for(page, "paused"))
        status = Path(f"/proc/{viewer.pid}/status").read_text()
        page.close()
    return drawing, running, max(pauses), int(status.split("VmHWM:")[1].split()[0]) / 1024


def headless(arguments: str, until: str) -> float:
    """The seconds of the run alone, without its set-up and its results."""
    whole, fixed = (measure(torpor(f"run {arguments} --until {at}")) for at in (until, "0s"))
    return whole.seconds - fixed.seconds


def main() -> None:
    rows = []
    with chromium() as browser:
        for name, (arguments, until) in RUNS.items():
            taken = [
                (headless(arguments, until), *viewed(browser, arguments, until)) for _ in "123"
            ]
            alone, drawing, running = map(median, list(zip(*taken, strict=True))[:3])
            pause, peak = map(max, list(zip(*taken, strict=True))[3:])
            cells = (
                f"{drawing:.1f} s",
                f"{pause:.2f} s",
                f"{peak:.0f} MiB",
                f"{alone / running:.0%}",
            )
            rows.append([name, arguments.rpartition(" ")[2], *cells])
    print_table(
        ["view", "--memory", "first drawn", "slowest pause", "peak RSS", "headless rate"], rows
    )


if __name__ == "__main__":
    main()
