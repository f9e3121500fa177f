"""What is told of a run, as data and as tables."""
