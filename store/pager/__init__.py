"""Which states are in memory, what they weigh, and where the others are."""
