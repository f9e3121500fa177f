"""One simulation in several processes, each of which has a part of the models."""
