"""The experimental frame: what drives a routed network, and what observes it."""
