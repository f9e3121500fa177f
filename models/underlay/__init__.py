"""Routed networks as their settings describe them: by themselves, or beneath users' nodes."""
