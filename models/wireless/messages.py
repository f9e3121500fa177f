"""What passes between sensors, base stations and targets."""

from typing import NamedTuple

from torpor.engine import US

# What a signal takes through the air, and a sensor to notice a target. It is also the lookahead.
LATENCY = US
SENSING, BLAST = 0, 1  # The circles around a sensor.


class Presence(NamedTuple):
    """A target has crossed one of a sensor's circles."""

    target: int  # Its model id.
    circle: int
    inside: bool


class Report(NamedTuple):
    """A sensor's packet. One that detects nothing is an alive packet."""

    sensor: int
    detecting: bool


class Blast(NamedTuple):
    sensor: int  # That it was aimed at.
    x: float
    y: float
    radius: float
    probability: float
