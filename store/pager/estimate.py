"""The size of a heavy field between two walks of it, and when the next is due."""

from __future__ import annotations

WALKED_PER_TOUCH = 16  # In the long run, each touch of a field pays for a walk of this many values.
USUAL_INTERVAL = 8  # Touches, at first and for a field that is not large.
SLIGHT_BYTES = 512  # A change of less calls for no walk.


class Estimate:
    """A glance gives the `visible` bytes, the count of `skipped` items, and the `newest` bytes."""

    def reset(self, size: int) -> None:
        self._size = self._guess = size
        self._item_bytes = 0.0
        self._churn = 0  # By how much the newest items have been unusually large, since the walk.
        self._interval = USUAL_INTERVAL // 2  # Touches between walks,
        self._patience = 0  # and how many of them are left.

    def guess(self, visible: int, skipped: int, newest: int) -> int:
        """The field's size, or -1 if it is time for a walk or it may have changed by an eighth."""
        self._guess = visible + int(skipped * self._item_bytes)
        self._patience -= 1
        self._churn += max(0, newest - 2 * int(self._item_bytes))
        change = max(abs(self._guess - self._size), self._churn)
        is_slight = change < max(self._size // 8, SLIGHT_BYTES)
        return self._guess if self._patience > 0 and is_slight else -1

    def correct(self, size: int, values: int, visible: int, skipped: int) -> None:
        """After a walk. They come ever more seldom while the guesses prove good."""
        if abs(size - self._guess) < max(size // 16, SLIGHT_BYTES):
            self._interval = min(2 * self._interval, USUAL_INTERVAL + values // WALKED_PER_TOUCH)
        else:
            self._interval = 1 + self._interval // 8
        self._patience, self._churn = self._interval, 0
        self._size = self._guess = size
        self._item_bytes = max(0, size - visible) / max(1, skipped)
