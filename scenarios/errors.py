"""What can be wrong with a request for a run."""


class ScenarioError(ValueError):
    """A scenario, one of its parameters, an option or a run folder is not as it must be."""
