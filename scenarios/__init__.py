"""The built-in experiments, written as a user's would be."""
