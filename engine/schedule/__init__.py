"""What is due when: timers and messages, in queues that need little memory."""
