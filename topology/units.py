"""The parsers of quantities, under the name that the manual gives them."""

from torpor.units import UnitError, parse_rate, parse_size, parse_time

__all__ = ["UnitError", "parse_rate", "parse_size", "parse_time"]
