"""The loop that runs the models, and the builder that creates them."""
