"""A run that goes on from another's checkpoint, with other parameters, faults or a seed."""
