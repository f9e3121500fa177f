"""The `sensors` scenario: a field of sensors, on our own radio or on ns-2's."""
