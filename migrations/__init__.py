"""What earlier releases stored, made into what today's code reads. Nothing else knows of them."""
