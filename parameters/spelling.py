"""Advice on a name that may be misspelt."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a few of them."""
    names = list(islice(known, 10_000))
    by_lower_case = {each.lower(): each for each in names}
    if nearest := get_close_matches(str(name).lower(), by_lower_case, n=1):
        return f"did you mean '{by_lower_case[nearest[0]]}'?"
    if not names:
        return "there are none"
    return f"choose from: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"
