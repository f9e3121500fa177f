"""Quantities with units: `30s`, `64MiB`, `2Mbps`.

The arithmetic is exact, so `1.1ms` is 1,100,000 ns and never one less.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated

from torpor.units.formatting import LARGEST

# Annotations that give a parameter its unit, so that it can be set from text such as "5ms".
Time = Annotated[int, "time"]  # Nanoseconds.
Size = Annotated[int, "size"]  # Bytes.
Rate = Annotated[float, "rate"]  # Bits per second.

# The bounds on digits keep `1e999999999s` from being worked out in full before it is refused.
_QUANTITY = re.compile(
    r"(?P<number>[+-]?(?:[0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,3})?)"
    r"\s*(?P<unit>(?:[^\W\d_]|/)*)"
)
_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}

NANOSECONDS: Mapping[str, int] = {
    "ns": 1,
    "us": 10**3,
    "\N{MICRO SIGN}s": 10**3,
    "\N{GREEK SMALL LETTER MU}s": 10**3,
    "ms": 10**6,
    "s": 10**9,
    "min": 60 * 10**9,
    "h": 3600 * 10**9,
}
BYTES: Mapping[str, int] = {
    **{f"{prefix}B": factor for prefix, factor in _PREFIXES.items()},
    **{f"{prefix}iB": 1024**power for power, prefix in enumerate("KMGT", start=1)},
}
BITS_PER_SECOND: Mapping[str, int] = {
    prefix + spelling: factor
    for prefix, factor in _PREFIXES.items()
    for spelling in ("bps", "b/s", "bit/s")
}


class UnitError(ValueError):
    """Text is not a quantity of the kind asked for. The message shows one that is."""


@dataclass(frozen=True)
class _Dimension:
    name: str
    factors: Mapping[str, int]
    advice: str

    def exact(self, text: str) -> Fraction:
        match = _QUANTITY.fullmatch(text.strip())
        if not match:
            raise self._refusal(text, "is not a number followed by a unit")
        number, unit = Fraction(match["number"]), match["unit"]
        if number < 0:
            raise self._refusal(text, "is negative")
        if not unit and number:
            raise self._refusal(text, "has no unit")
        if unit and unit not in self.factors:
            raise self._refusal(text, "has an unknown unit")
        value = number * self.factors.get(unit, 1)
        if value > LARGEST:
            raise self._refusal(text, "is too large")
        return value

    def whole(self, text: str) -> int:
        value = self.exact(text)
        if value and not round(value):
            raise self._refusal(text, "is so small that it rounds to zero")
        return round(value)

    def _refusal(self, text: str, cause: str) -> UnitError:
        shown = repr(text if len(text) <= 60 else text[:60] + "...")
        return UnitError(f"the {self.name} {shown} {cause}; write it like {self.advice}")


_TIME = _Dimension("time", NANOSECONDS, "30s or 1.5ms (ns, us, ms, s, min, h)")
_SIZE = _Dimension("size", BYTES, "64MiB or 1500B (B, kB, MB, GB, TB, KiB, MiB, GiB, TiB)")
_RATE = _Dimension("rate", BITS_PER_SECOND, "2Mbps (bps, kbps, Mbps, Gbps, Tbps)")


def parse_time(text: str) -> int:
    """Return the nearest whole number of nanoseconds."""
    return _TIME.whole(text)


def parse_size(text: str) -> int:
    """Return the nearest whole number of bytes. `MB` is 1000 kB and `MiB` is 1024 KiB."""
    return _SIZE.whole(text)


def parse_rate(text: str) -> float:
    """Return bits per second."""
    return float(_RATE.exact(text))
