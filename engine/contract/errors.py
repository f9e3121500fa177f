"""What can go wrong in a model."""


class ContractError(ValueError):
    """A model, or the code that builds one, asks for something that the engine does not allow."""


class ModelError(Exception):
    """A model failed during a run. `__cause__` is the exception that it raised or provoked.

    `diagnosed` is true of a known mistake, for which the message says more than a traceback.
    """

    def __init__(self, message: str, model: str, kind: str, time: int, diagnosed: bool) -> None:
        super().__init__(message, model, kind, time, diagnosed)
        self.diagnosed = diagnosed
        self.model = model
        self.kind = kind
        self.time = time

    def __str__(self) -> str:
        return str(self.args[0])


class ModelWarning(UserWarning):
    """A run goes on, and its results are right, but it cannot be resumed."""
