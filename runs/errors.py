"""How a run can end early."""


class RunFailed(Exception):
    """A run failed in another process. `preface` may have the user's part of its traceback."""

    def __init__(self, message: str, preface: str = "") -> None:
        super().__init__(message)
        self.preface = preface


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run. The message says how to go on."""

    def __init__(self, number: int, message: str) -> None:
        super().__init__(message)
        self.number = number
