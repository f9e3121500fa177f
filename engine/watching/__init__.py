"""Ways to look at a run and to time it. None of them changes its results."""
