"""What a reader skipped or defaulted."""

import re
from collections import Counter

# A note on something that was not kept says so in one of these words.
_LOSS = re.compile(r"skipped|left out|dropped|respelled|replaced|one-way|differ in")


def is_loss(note: str) -> bool:
    return _LOSS.search(note) is not None


class Notes:
    """A tally, so that a quirk on a million lines is reported once."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self.has_bare_numbers = False  # Links' numbers with no name, which were read as weights.
        self.delay_doubt: str | None = None  # Of a column that may be the delays.

    def add(self, what: str, count: int = 1) -> None:
        if count:
            self._counts[what] += count

    def report(self) -> tuple[str, ...]:
        return tuple(f"{what}: {count:,}" for what, count in self._counts.items())
