"""What applications and their carrier say to each other. The carrier is a radio, or ns-2.

An application sends on its port `carrier`, and hears on one of the same name. Nodes are numbered.
"""

from typing import Any, NamedTuple


class Parcel(NamedTuple):
    """To the carrier, and from it unchanged at the `target`."""

    source: int
    target: int
    size: int  # In bytes, whatever the payload is.
    payload: Any


class SwitchOff(NamedTuple):
    """To the carrier: the node neither sends nor hears from now on."""

    node: int


class Undelivered(NamedTuple):
    """From a carrier that can tell: the parcel's target did not answer."""

    parcel: Parcel


class Exhausted(NamedTuple):
    """From the carrier: the node's battery is empty."""

    node: int
