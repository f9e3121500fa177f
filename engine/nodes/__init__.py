"""Nodes: models with handlers, timers and neighbours, on top of Parallel DEVS."""
