"""The viewer: a local page that drives a simulation."""

from torpor.viewer.viewing import view

__all__ = ["view"]
