"""A scenario's parameters, and the text that they are read from."""
