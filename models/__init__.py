"""The model library: a subpackage for each family."""
