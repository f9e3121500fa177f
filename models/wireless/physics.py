"""A radio's physical layer, with two-ray ground propagation. The defaults are ns-2's WaveLAN."""

import math
from dataclasses import dataclass

WAVELENGTH = 3e8 / 914e6
# The watts at which a frame can be decoded, and at which its carrier is sensed.
DECODED, SENSED = 3.652e-10, 1.559e-11
CAPTURE = 10  # A frame survives a later one that is this many times weaker.


@dataclass(frozen=True)
class Physics:
    power: float = 0.28183815  # Watts radiated.
    antenna: float = 1.5  # Metres above the ground.
    bandwidth: float = 1e6
    sending: float = 0.660  # Watts drawn from the battery.
    receiving: float = 0.395
    queue: int = 50  # Packets that may wait.

    def received(self, distance: float) -> float:
        """Free space up to the crossover, and past it the fourth power: the lesser of the two."""
        distance = max(distance, WAVELENGTH)
        free_space = (WAVELENGTH / (4 * math.pi * distance)) ** 2
        return self.power * min(free_space, (self.antenna / distance) ** 4)

    def reach(self, watts: float = DECODED) -> float:
        """The distance at which the signal has fallen to this."""
        gain = math.sqrt(self.power / watts)
        return min(WAVELENGTH / (4 * math.pi) * gain, self.antenna * math.sqrt(gain))
