"""The names that files give to a link's ends and values."""

import re
from collections.abc import Sequence

from ..measures import measure_named

NOUN = "(?:node|vertex|router|switch|host|city|site|as|end|endpoint|id)"
_KEY = "(?:id|name|pub|key|pubkey)"
_SUFFIXES = f"{NOUN}?{_KEY}?"
ENDS = {
    "source": re.compile(
        rf"{NOUN}?(?:source|src|from|origin|start){_SUFFIXES}|{NOUN}(?:1|a){_KEY}?|u|tail"
    ),
    "target": re.compile(
        rf"{NOUN}?(?:target|tgt|dst|dest|destination|to|end){_SUFFIXES}|{NOUN}(?:2|b){_KEY}?|v|head"
    ),
}


def end_named(heading: str) -> str | None:
    return next((end for end, names in ENDS.items() if names.fullmatch(letters(heading))), None)


def names_a_relationship(heading: str) -> bool:
    return letters(heading) in ("relationship", "rel")


def names_a_value(heading: str) -> bool:
    return bool(measure_named(heading)) or names_a_relationship(heading)


def names_both_ends(row: Sequence[str]) -> bool:
    return set(map(end_named, row)) >= set(ENDS)


def letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()
