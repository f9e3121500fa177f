"""Formats whose nodes are the numbers up to a count, as in graph theory's own tools."""
