"""What a reader skipped or defaulted."""

from collections import Counter


class Notes:
    """A tally, so that a quirk on a million lines is reported once."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def add(self, what: str, count: int = 1) -> None:
        if count:
            self._counts[what] += count

    def report(self) -> tuple[str, ...]:
        return tuple(f"{what}: {count:,}" for what, count in self._counts.items())
