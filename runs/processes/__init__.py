"""Runs in other processes: the ranks of MPI, and the jobs of a study."""
