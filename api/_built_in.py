"""Where `torpor` leaves the built-in scenarios for the catalogue, which lies below them.

It is not in `runs/`, since `import torpor` would then import the engine.
"""

BUILT_IN: dict[str, str] = {}  # By a scenario's name, its "module:Class".
