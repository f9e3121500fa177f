"""Notices the mistakes that would otherwise pass in silence, and warns of each once."""
