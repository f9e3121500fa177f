"""All that the author of a model may touch."""
