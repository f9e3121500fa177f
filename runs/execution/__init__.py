"""One process's part of a run, from building the model to the summary."""
