"""What the engine keeps in a checkpoint beside the states, and how it is read again."""
