"""Wireless sensor networks: sensors, base stations, moving targets, and a radio."""

from torpor.models.wireless.base_station import BaseStation, Strikes
from torpor.models.wireless.grid import Grid
from torpor.models.wireless.physics import Physics
from torpor.models.wireless.radio import Radio
from torpor.models.wireless.sensor import Sensor
from torpor.models.wireless.target import Target

__all__ = ["BaseStation", "Grid", "Physics", "Radio", "Sensor", "Strikes", "Target"]
