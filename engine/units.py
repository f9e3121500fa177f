"""Annotations that give a parameter its unit, so that it can be set from text such as "5ms"."""

from typing import Annotated

Time = Annotated[int, "time"]  # Nanoseconds.
Size = Annotated[int, "size"]  # Bytes.
Rate = Annotated[float, "rate"]  # Bits per second.
