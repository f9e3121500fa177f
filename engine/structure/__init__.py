"""Which models there are, what they are called, and how they are coupled."""
