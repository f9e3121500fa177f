"""The run folder: what `--out` writes, and `resume` and `inspect` read."""
