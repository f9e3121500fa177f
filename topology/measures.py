"""What is measured about a link, and the names and units that files give it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from torpor.units import BITS_PER_SECOND, NANOSECONDS

from .errors import excerpt


@dataclass(frozen=True)
class Measure:
    """`column` is the field of `Topology`; `units` gives each unit's size in that field's unit."""

    name: str
    column: str
    synonyms: tuple[str, ...]
    units: Mapping[str, Fraction]
    usual_unit: str
    largest: float

    @property
    def reverse_column(self) -> str:
        return f"reverse_{self.column}"

    @property
    def kind(self) -> str:
        """Its name, whichever its direction."""
        return self.name.removeprefix("reverse ")

    def backwards(self) -> "Measure":
        """The same from target to source."""
        return replace(self, name=f"reverse {self.name}", column=self.reverse_column)

    def scale(self, unit: str) -> Fraction | None:
        """The size of a unit in any letter case, or None if it is not a unit of this measure."""
        if re.search("B(ps|/s|yte|$)", unit):  # Bytes, which folding the case would turn into bits.
            return None
        return self.units.get(_folded(unit))

    def known_scale(self, unit: str) -> Fraction:
        if (scale := self.scale(unit)) is None:
            such_as = f", such as {self.usual_unit}" if self.usual_unit else ""
            raise ValueError(f"{excerpt(unit)} is not a unit of {self.name}{such_as}")
        return scale


def _folded(unit: str) -> str:
    return re.sub(r"[\s_/()\[\]]", "", unit).casefold()


def _sizes(factors: Mapping[str, int], per: int) -> dict[str, Fraction]:
    return {_folded(unit): Fraction(factor, per) for unit, factor in factors.items()}


_TIME_WORDS = {
    word: NANOSECONDS[symbol]
    for symbol, prefix in (("ns", "nano"), ("us", "micro"), ("ms", "milli"), ("s", ""))
    for word in (f"{symbol}ec", f"{prefix}seconds")
}
# As ns-2 and Shadow write rates: `10Mb`, `1 Gbit`, `100 Mibit`.
_BITS = {
    f"{prefix}{bit}": 1000**power for power, prefix in enumerate("kMGT", 1) for bit in ("b", "bit")
}
_BINARY_BITS = {f"{prefix}ibit": 1024**power for power, prefix in enumerate("KMGT", 1)}
_MILLIMETRES = {"m": 10**3, "km": 10**6, "mi": 1_609_344, "miles": 1_609_344}

DELAY = Measure(
    name="delay",
    column="delay_s",
    synonyms=("delay", "latency"),
    units=_sizes({**NANOSECONDS, **_TIME_WORDS}, per=10**9),
    usual_unit="ms",
    largest=1e9,
)
BANDWIDTH = Measure(
    name="bandwidth",
    column="bandwidth_bps",
    synonyms=("bandwidth", "bw", "capacity", "rate", "speed", "datarate"),
    units=_sizes({**BITS_PER_SECOND, **_BITS, **_BINARY_BITS}, per=1),
    usual_unit="Mbps",
    largest=1e18,
)
LENGTH = Measure(
    name="length",
    column="length_km",
    synonyms=("length", "distance", "dist"),
    units=_sizes(_MILLIMETRES, per=10**6),
    usual_unit="km",
    largest=1e14,
)
WEIGHT = Measure(
    name="weight",
    column="weight",
    synonyms=("weight", "cost", "metric"),
    units={"": Fraction(1)},
    usual_unit="",
    largest=1e18,
)
LOSS = Measure(
    name="loss",
    column="loss",
    synonyms=(
        r"(?:packet|pkt)?[\s_.-]?loss(?:es)?(?:[\s_.-]?(?:rate|ratio|probability|prob|chance))?",
        r"(?:packet[\s_.-]?)?drop[\s_.-]?(?:rate|ratio|probability|prob)",
        "plr",
    ),
    units=_sizes({"": 100, "fraction": 100, "%": 1, "percent": 1, "percentage": 1, "pct": 1}, 100),
    usual_unit="percent",
    largest=1,
)
MEASURES = (DELAY, BANDWIDTH, LENGTH, WEIGHT, LOSS)
LINK_COLUMNS = (
    *(measure.column for measure in MEASURES),
    "relationship",
    *(measure.reverse_column for measure in MEASURES),
)
_ROUND_TRIP = replace(
    DELAY,
    synonyms=(r"round[\s_.-]?trip",),
    units={unit: size / 2 for unit, size in DELAY.units.items()},
)

_QUALIFIERS = r"(?:(?:link|edge|propagation|prop|ospf|igp)[\s_.-]*)*"
_PLURAL = r"(?:s(?![a-z]))?"  # `delays` does not mean a delay in seconds.
_HEADINGS = [
    (measure, re.compile(rf"(?i){_QUALIFIERS}(?:{'|'.join(measure.synonyms)}){_PLURAL}(.*)"))
    for measure in (*MEASURES, _ROUND_TRIP)
]


def measure_named(heading: str) -> tuple[Measure, str] | None:
    """The measure and unit, or "", of a heading such as `Latency (ms)` or `bandwidth_mbps`."""
    if (back := re.fullmatch(r"(?i)reverse[\s_](?!reverse)(.*)", heading.strip())) is not None:
        named = measure_named(back[1])
        return named and (named[0].backwards(), named[1])
    for measure, pattern in _HEADINGS:
        if match := pattern.fullmatch(heading.strip()):
            unit = re.sub(r"^in[\s_]", "", match[1].strip(" _-./()[]"), flags=re.IGNORECASE)
            if not unit or measure.scale(unit) is not None:
                return measure, unit
    return None
