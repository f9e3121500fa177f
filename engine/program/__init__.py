"""The user's code and variables: what makes them give one answer, and what is refused."""
